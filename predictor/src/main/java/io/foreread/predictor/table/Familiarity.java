package io.foreread.predictor.table;

/**
 * How much of what this run reads an earlier run has read too. Each share is of the latest first
 * reads.
 */
public final class Familiarity {
  private static final int MEMORY = 32;

  private volatile double known;
  private volatile double missed;
  private volatile double surprising;
  private volatile int samples;

  synchronized void add(boolean wasKnown, boolean waited) {
    int count = Math.min(samples + 1, MEMORY);
    known += ((wasKnown ? 1 : 0) - known) / count;
    missed += ((wasKnown && waited ? 1 : 0) - missed) / count;
    surprising += ((!wasKnown && waited ? 1 : 0) - surprising) / count;
    samples = count;
  }

  /** Whether the program has read enough for the shares to mean anything. */
  public boolean isEvident() {
    return samples == MEMORY;
  }

  /** The share that were of known pages. */
  public double knownShare() {
    return known;
  }

  /** The share that were, and had to wait all the same. */
  public double missedShare() {
    return missed;
  }

  /** The share that were not, and had to wait. */
  public double surprisingShare() {
    return surprising;
  }
}
