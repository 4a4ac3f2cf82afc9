package io.foreread.cache.base;

/**
 * Stops the agent's work on a mount's reads while that costs more processor time than it saves in
 * waiting, as when the program's own threads keep both the device and the processors busy. Learning
 * pays only in a later run, so a small loss is borne. Racy, as it only steers.
 */
public final class CircuitBreaker {
  /** What the agent spends on a watched read. A served one costs eight times as much. */
  private static final long WATCHING_NANOS = 5_000;

  /** Enough for prefetching to get going and show its gain. */
  private static final int READS_PER_DECISION = 1024;

  /** A trial takes a fraction of a second, so at this interval it costs next to nothing. */
  private static final long RETRY_NANOS = 30_000_000_000L;

  private volatile boolean open;
  private long openedAt;
  private long since;
  private int reads;
  private long saved;

  public boolean isOpen() {
    return open;
  }

  public void close() {
    open = false;
  }

  public void saved(long nanos) {
    saved += nanos;
  }

  /**
   * Counts a read that was worked on, or that would have been. Of a lone scan's small reads few are
   * counted, since a run may have to grow long before prefetching shows its gain.
   */
  public void count(boolean served, long now) {
    if (reads == 0) {
      since = now;
      saved = 0;
    }
    // It closes within a tenth of a second once reads have become few.
    if (++reads >= READS_PER_DECISION || (open && now - since > 100_000_000)) {
      // Serving may also fill the cache directories, which is worth more to a later run.
      boolean loses =
          (double) (reads * WATCHING_NANOS * (served ? 8 : 1) - saved)
              > (served ? 0.1 : 0.03) * (double) (now - since);
      openedAt = open ? openedAt : now;
      open = loses && now - openedAt < RETRY_NANOS;
      reads = 0;
    }
  }
}
