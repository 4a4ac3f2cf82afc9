package io.foreread.predictor.table;

/**
 * How much of what this run reads an earlier run has read too. Each share is of the latest first
 * reads.
 */
public final class Familiarity {
  private static final int MEMORY = 32;

  private volatile double known;
  private volatile double unforeseen;

  private volatile int samples;

  synchronized void add(boolean wasKnown, boolean waited, boolean foreseen) {
    int count = Math.min(samples + 1, MEMORY);
    known += ((wasKnown ? 1 : 0) - known) / count;

    unforeseen += ((wasKnown && waited && !foreseen ? 1 : 0) - unforeseen) / count;

    samples = count;
  }

  /** Whether the program has read enough for the shares to mean anything. */
  public boolean isEvident() {
    return samples == MEMORY;
  }

  /**
   * The share of the further reads that can be expected to be of known pages. It starts as if two
   * had been.
   */
  public double expectedShare() {
    return (known * samples + 2) / (samples + 2);
  }

  /** The share that were of known pages. */
  public double knownShare() {
    return known;
  }

  /** The share that were, had to wait, and lay on no chain that could have fetched them. */
  public double unforeseenShare() {
    return unforeseen;
  }
}
