package io.foreread.cache.base;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** A counter for each constant of an enum. It may have parts, whose counts it includes. */
public final class Tally<E extends Enum<E>> {
  private final Counter[] counts;
  private final List<Tally<E>> parts = new CopyOnWriteArrayList<>();

  public Tally(E[] constants) {
    this(constants, null);
  }

  /** One that is a part of another, unless that is null. */
  Tally(E[] constants, @Nullable Tally<E> whole) {
    counts = new Counter[constants.length];
    for (int at = 0; at < counts.length; at++) {
      counts[at] = new Counter();
    }
    if (whole != null) {
      whole.parts.add(this);
    }
  }

  @SuppressWarnings("EnumOrdinal") // The index is never stored.
  public void add(E which, long amount) {
    counts[which.ordinal()].add(amount);
  }

  /** A count without those of its parts. */
  @SuppressWarnings("EnumOrdinal")
  public long own(E which) {
    return counts[which.ordinal()].sum();
  }

  public long get(E which) {
    long sum = own(which);
    for (Tally<E> part : parts) {
      sum += part.get(which);
    }
    return sum;
  }

  public long total() {
    long total = 0;
    for (Counter count : counts) {
      total += count.sum();
    }
    for (Tally<E> part : parts) {
      total += part.total();
    }
    return total;
  }
}
