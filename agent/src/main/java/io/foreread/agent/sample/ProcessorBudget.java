package io.foreread.agent.sample;

/** Holds the sampler to its share of a processor, by the kernel's own count of its time. */
final class ProcessorBudget {
  /** Below the half of a percent, and the three percent, that the manual promises. */
  private static final double IDLE_SHARE = 0.003;

  private static final double BUSY_SHARE = 0.018;

  /** It may also spend this share of the waiting that the agent has removed. */
  private static final double SHARE_OF_GAIN = 0.1;

  /** What may be saved up, so that a new stall is understood quickly. */
  private static final double MOST_SAVED_NANOS = 300e6;

  /** For each such debt the pauses double, up to ten times. */
  private static final double DOUBLING_NANOS = 4e6;

  private final ProcReader proc;
  private double saved = MOST_SAVED_NANOS;
  private long countedAt = System.nanoTime();
  private long used = -1;
  private long worked;
  private long mostGained;

  ProcessorBudget(ProcReader proc) {
    this.proc = proc;
  }

  /**
   * Charges a round, and returns the factor by which the next pauses must be longer than wanted.
   */
  double charge(long began, long ended, boolean busy, long gainedNanos) {
    worked += ended - began;
    if (ended - countedAt >= Sampler.IDLE_NANOS) {
      long total = proc.read("/proc/thread-self/schedstat") ? proc.number(0) : -1;
      // Without the kernel's count, the time on the clock errs toward sampling less.
      long cost = total <= 0 ? worked : used < 0 ? 0 : total - used;
      double allowed = (busy ? BUSY_SHARE : IDLE_SHARE) * (double) (ended - countedAt);
      allowed += busy ? SHARE_OF_GAIN * (double) Math.max(0, gainedNanos - mostGained) : 0;
      mostGained = Math.max(mostGained, gainedNanos);
      saved =
          Math.max(
              -10 * DOUBLING_NANOS, Math.min(MOST_SAVED_NANOS, saved + allowed - (double) cost));
      used = total;
      countedAt = ended;
      worked = 0;
    }
    return saved >= 0 ? 1 : Math.pow(2, -saved / DOUBLING_NANOS);
  }
}
