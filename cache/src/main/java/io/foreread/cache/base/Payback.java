package io.foreread.cache.base;

/**
 * Whether the ranges that were bought on a mount have spared as much waiting as they cost. Racy, as
 * it only steers.
 */
public final class Payback {
  private static final double LEAST_TRUST = 1.0 / 16;

  private double trust = 1;

  /** What was spent before the last review, and since. */
  private double earlier;

  private double lately;
  private double repaid;
  private long reviewedAt;

  public void spent(double nanos) {
    lately += nanos;
  }

  public void repaid(long nanos) {
    repaid += (double) nanos;
  }

  /**
   * The share of what a range promises that is to be believed.
   *
   * @param clock the time that the program has waited for the mount, or been spared
   */
  public double trust(long clock) {
    if ((double) (clock - reviewedAt) > Math.max(Tuning.REVIEW_NANOS, earlier + lately)) {
      trust =
          earlier == 0
              ? trust + (1 - trust) / 8
              : Math.max(LEAST_TRUST, (trust + Math.min(1, 2 * repaid / (earlier + lately))) / 2);
      earlier = lately;
      lately = 0;
      repaid = 0;
      reviewedAt = clock;
    }
    return trust;
  }
}
