package io.foreread.disks.store;

import com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * Decides whether a block that was read once may push another out of full directories. In a loop
 * over more than they hold, each block would push out one that is needed sooner, and none would
 * ever be a hit. So blocks are turned away when what is there is evidently in use, unless such
 * blocks turn out to come back soon, as they do when the program has moved on to other data.
 */
final class Admission {
  /** Enough refused blocks to tell whether they come back. */
  private static final int SAMPLES = 4096;

  /**
   * While the directories give hits, one new block in so many still gets in, in runs of {@link
   * #RUN}.
   */
  private static final int SHARE = 8;

  private static final int RUN = 64;

  @GuardedBy("this")
  private final long[] refusedTags = new long[SAMPLES];

  @GuardedBy("this")
  private final long[] refusedAt = new long[SAMPLES];

  /** This process's reads of blocks that were there, and that were not. */
  @GuardedBy("this")
  private long hits;

  @GuardedBy("this")
  private long misses;

  /** Blocks to let in on the strength of one that came back. */
  @GuardedBy("this")
  private long credit;

  synchronized void hit() {
    hits++;
  }

  synchronized boolean admits(long tag, boolean full, long capacity) {
    long now = hits + ++misses;
    // Once this process has gone through as much as fits, all that is there is its own.
    boolean allOwn = now > capacity - capacity / SHARE;
    if (!full || (!allOwn && (hits < misses || misses / RUN % SHARE == 0))) {
      return true;
    }
    int slot = (int) tag & (SAMPLES - 1);
    boolean expired = refusedTags[slot] == 0 || now - refusedAt[slot] > capacity - capacity / SHARE;
    if (!expired && refusedTags[slot] == tag) {
      refusedTags[slot] = 0;
      credit = Math.min(capacity, credit + 2 * (1 + capacity / SAMPLES));
    }
    if (credit > 0) {
      credit--;
      return true;
    }
    if (expired) {
      refusedTags[slot] = tag;
      refusedAt[slot] = now;
    }
    return false;
  }
}
