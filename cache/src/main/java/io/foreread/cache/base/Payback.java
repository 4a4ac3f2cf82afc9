package io.foreread.cache.base;

/**
 * Whether the ranges that were bought on a mount have spared as much waiting as they cost. Racy, as
 * it only steers.
 */
public final class Payback {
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

  /** What has not come back, for the next run to start with. */
  public double owedNanos() {
    return Math.max(0, earlier + lately - repaid);
  }

  public void forgive() {
    earlier = 0;
    lately = 0;
    review();
  }

  public void owes(double nanos) {
    earlier += nanos;
    review();
  }

  private void review() {
    double paid =
        Math.min(1, (repaid + Tuning.GUESS_CREDIT_NANOS) / (earlier + Tuning.GUESS_CREDIT_NANOS));
    trust = paid * paid;
  }

  /**
   * The share of what a range promises that is to be believed. Old purchases fade, so that it comes
   * back.
   *
   * @param clock the time that the program has waited for the mount, or been spared
   */
  public double trust(long clock) {
    if ((double) (clock - reviewedAt) > Math.max(Tuning.REVIEW_NANOS, lately)) {
      review();
      earlier = Tuning.REVIEW_MEMORY * earlier + lately;
      repaid *= Tuning.REVIEW_MEMORY;
      lately = 0;
      reviewedAt = clock;
    }
    return trust;
  }
}
