package io.foreread.cache;

import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Scheduler;

/**
 * What each thread has lately done with the served file that it read last. Racy: threads that
 * collide take turns.
 */
final class ServedTrails {
  private static final int THREADS = 64;

  static final class Trail {
    private long versionSeed;
    long lastBlock;

    /**
     * Its blocks that have come straight from a directory since one did not, and whether the table
     * knew them.
     */
    int storedHits;

    boolean knownOrder;

    /** Its reads of blocks that had come straight from a directory before. */
    int storedRepeats;
  }

  private final Trail[] trails = new Trail[THREADS];
  private final Scheduler scheduler;

  ServedTrails(Scheduler scheduler) {
    this.scheduler = scheduler;
    for (int at = 0; at < THREADS; at++) {
      trails[at] = new Trail();
    }
  }

  Trail of(FileVersion version) {
    Trail trail = trails[(int) scheduler.threadId() & (THREADS - 1)];
    if (trail.versionSeed != version.seed) {
      trail.versionSeed = version.seed;
      trail.lastBlock = -2;
    }
    return trail;
  }
}
