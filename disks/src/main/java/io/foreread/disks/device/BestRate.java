package io.foreread.disks.device;

/**
 * The most that a device has been seen to deliver, as in TCP BBR (Cardwell et al., 2016). A busy
 * host can only make a round look slower, so the best one is nearest to the truth.
 */
final class BestRate {
  /**
   * It is known once it has grown by less than a quarter in this many rounds that used all they
   * were allowed, and for longer than a host is busy with something else.
   */
  private static final int FLAT_ROUNDS = 2;

  private static final long FLAT_NANOS = 50_000_000;

  /**
   * An old best fades over so much time in such rounds, since the device may have become busier.
   */
  private static final double FADING_NANOS = 4e9;

  private volatile double best;
  private volatile boolean known;
  private int flatRounds;
  private long flatNanos;
  private double bestAtLastGrowth;

  /** {@code limited} says that more would have been asked for, had the window allowed it. */
  void add(double rate, long nanos, boolean limited) {
    best = Math.max(limited ? best / (1 + (double) nanos / FADING_NANOS) : best, rate);
    if (best > 1.25 * bestAtLastGrowth) {
      bestAtLastGrowth = best;
      flatRounds = 0;
      flatNanos = 0;
    } else if (limited) {
      bestAtLastGrowth = Math.min(bestAtLastGrowth, best);
      flatRounds = Math.min(FLAT_ROUNDS, flatRounds + 1);
      flatNanos += nanos;
    }
    known = flatRounds == FLAT_ROUNDS && flatNanos >= FLAT_NANOS;
  }

  /** Starts anew from a value that has yet to be confirmed. */
  void assume(double rate) {
    best = rate;
    known = false;
    flatRounds = 0;
    flatNanos = 0;
    bestAtLastGrowth = 0;
  }

  double value() {
    return best;
  }

  /** Whether the device cannot do much better. */
  boolean isKnown() {
    return known;
  }
}
