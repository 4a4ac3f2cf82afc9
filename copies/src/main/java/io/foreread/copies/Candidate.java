package io.foreread.copies;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.RacyTimestampRule;
import io.foreread.cache.plan.Price;
import io.foreread.disks.queue.Scheduler;

/**
 * A file that the program maps or transfers, and that has no whole copy yet. Racy, as it only
 * steers.
 */
final class Candidate {
  /**
   * Reads of a file's cached pages do not show, though a restart would wait for them. So while
   * there is free room, this share of the time for which a file stays in use counts as waiting.
   */
  private static final double USE_SHARE = 0.1;

  final Original original;

  /** Whether the operator has named it, so that it is worth any price. */
  final boolean named;

  volatile CachedFile file;
  volatile long retryAt;
  volatile int failures;
  private final RacyTimestampRule timestamps = new RacyTimestampRule();
  private volatile long earlierHeat;
  private volatile long inUseNanos;
  private boolean settled;

  Candidate(Original original, CachedFile file, boolean named, long earlierHeat, long now) {
    this.original = original;
    this.file = file;
    this.named = named;
    this.earlierHeat = earlierHeat;
    this.retryAt = now;
  }

  /** The cache forgets files that are closed, and knows one anew when it is opened again. */
  void seenAs(CachedFile latest) {
    if (latest != file) {
      earlierHeat = heat();
      file = latest;
    }
  }

  /**
   * Called with the time since the last call, by one thread. Tells whether any later write must
   * change its stamp.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  boolean advance(long nanos, Scheduler scheduler) {
    inUseNanos += file.freshness.hasUsers() ? nanos : 0;
    long now = scheduler.nanoTime();
    settled =
        settled || timestamps.isSettled(original.stamp(), true, now, scheduler.wallNanos(), now);
    return settled;
  }

  /**
   * The waiting that a copy would have spared: what was measured, and one miss for its first use.
   */
  long heat() {
    return earlierHeat
        + file.waiting.nanos()
        + Math.max(0, file.savedNanos)
        + (long) (named ? file.volume.costOf(original.stamp().size()) : file.volume.missNanos());
  }

  /** What it promises for what the rest of it costs. From one up it is worth fetching. */
  double worth(long done) {
    return named
        ? Double.MAX_VALUE
        : ((double) heat() + USE_SHARE * (double) inUseNanos)
            / Price.ofRange(file.volume, original.stamp().size() - done, true);
  }
}
