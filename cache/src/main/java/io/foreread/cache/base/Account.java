package io.foreread.cache.base;

/**
 * Whether the agent's work on a mount's reads pays: the waiting that it removes, against the
 * processor time that it takes. Work that runs at a loss rests, and is tried again now and then.
 *
 * <p>Learning pays only on a later run, so a small loss is borne. What exceeds it is a program
 * whose own threads keep the device, and with it the processors, busy. Racy, as it only steers.
 */
public final class Account {
  /** What the agent does for a read, with its cost and the share of the time that it may lose. */
  public enum Work {
    WATCHING(5_000, 0.03),
    /** It may also fill the cache directories, which is worth more to a later run. */
    SERVING(40_000, 0.1);

    final long nanos;
    final double bearable;

    Work(long nanos, double bearable) {
      this.nanos = nanos;
      this.bearable = bearable;
    }
  }

  /** Enough for prefetching to get going and show its gain. */
  private static final int READS_PER_VERDICT = 1024;

  /** A rest ends this soon once reads have become few. */
  private static final long RESTING_VERDICT_NANOS = 100_000_000L;

  /** A try takes a fraction of a second, so at this interval it costs nothing to speak of. */
  private static final long RETRY_NANOS = 30_000_000_000L;

  /** Where requests cost money: so many may be made on trust, and so many saved up. */
  private static final int FREE_REQUESTS = 64;

  private static final int MOST_REQUESTS = 4096;

  private volatile boolean resting;
  private double requests = FREE_REQUESTS;
  private long restingSince;
  private long since;
  private int reads;
  private long saved;

  public boolean isResting() {
    return resting;
  }

  public void rest(long now) {
    resting = true;
    restingSince = now;
  }

  public void wake() {
    resting = false;
  }

  public void saved(long nanos) {
    saved += nanos;
  }

  /**
   * Charges a request that the agent has made. It is worth making if it spares one half the time.
   */
  public void requested(long nanos) {
    requests--;
    saved -= nanos / 2;
  }

  /** Takes in a request that the program was spared, or that it had to make itself. */
  public void programRequested(boolean spared) {
    requests = Math.min(MOST_REQUESTS, requests + (spared ? 2 : 0.25));
  }

  /** Whether the agent's requests have been of enough use for another guess. */
  public boolean affordsRequest() {
    return requests >= 1;
  }

  /** Counts a read that was worked on, or would have been. Tells whether that gave a verdict. */
  public boolean count(Work work, long now) {
    if (reads++ == 0) {
      since = now;
      saved = 0;
    }
    if (reads < READS_PER_VERDICT && !(resting && now - since > RESTING_VERDICT_NANOS)) {
      return false;
    }
    boolean loses = (double) (reads * work.nanos - saved) > work.bearable * (double) (now - since);
    reads = 0;
    if (loses && !resting) {
      rest(now);
    } else if (!loses || now - restingSince > RETRY_NANOS) {
      resting = false;
    }
    return loses == resting;
  }
}
