package io.foreread.cache;

import io.foreread.cache.base.Route;
import io.foreread.cache.plan.Scan;
import io.foreread.disks.queue.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * How one descriptor has been read. Racy: threads that share a descriptor only cost each other a
 * search for their scans.
 */
final class Trail {
  Route route = Route.READ;

  /** For a sampled route the thread that was seen, as a negative number. */
  long sampledThread = -1;

  /** Where the last read ended. */
  long end = -1;

  long lastBlock = -1;

  /** The samples in a row that lay shortly after the one before. */
  int forwardSamples;

  /** The scan that it belonged to, if any. */
  @Nullable Scan scan;

  /**
   * The latest reads that waited for pages which were thought to be there, and the reads since the
   * last of them.
   */
  int losses;

  int readsSinceLoss;

  long thread(Scheduler scheduler) {
    return route.isSampled() ? sampledThread : scheduler.threadId();
  }
}
