package io.foreread.cache.base;

/** A counter for each constant of an enum. */
public final class Tally<E extends Enum<E>> {
  private final Counter[] counts;

  public Tally(E[] constants) {
    counts = new Counter[constants.length];
    for (int at = 0; at < counts.length; at++) {
      counts[at] = new Counter();
    }
  }

  @SuppressWarnings("EnumOrdinal") // The index is never stored.
  public void add(E which, long amount) {
    counts[which.ordinal()].add(amount);
  }

  @SuppressWarnings("EnumOrdinal")
  public long get(E which) {
    return counts[which.ordinal()].sum();
  }

  public long total() {
    long total = 0;
    for (Counter count : counts) {
      total += count.sum();
    }
    return total;
  }
}
