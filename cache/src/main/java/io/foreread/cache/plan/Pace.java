package io.foreread.cache.plan;

import java.util.Arrays;

/**
 * How long each thread computes for each new block that it reads, stalls left out. Racy, and
 * threads that collide share an estimate; it only sets how far ahead to fetch.
 */
public final class Pace {

  /** More than read at once in most programs. */
  private static final int THREADS = 256;

  /** What a database spends on a page, and the least that copying a block takes. */
  private static final double FIRST_GUESS_NANOS = 50_000;

  private static final double LEAST_NANOS = 2_000;

  private final long[] resumedAt = new long[THREADS];
  private final int[] blocks = new int[THREADS];
  private final double[] thinkNanos = new double[THREADS];

  Pace() {
    Arrays.fill(thinkNanos, FIRST_GUESS_NANOS);
  }

  double thinkNanos(long thread) {
    return Math.max(LEAST_NANOS, thinkNanos[slotOf(thread)]);
  }

  /**
   * A scan is heard of only after its blocks were read, so the time may be for these or the last.
   */
  public void asks(long thread, long nanos, int newBlocks) {
    int slot = slotOf(thread);
    if (blocks[slot] > 0) {
      // An idle minute between two bursts says nothing about the pace within them.
      double sample =
          Math.min(
              (double) (nanos - resumedAt[slot]) / Math.max(newBlocks, blocks[slot]),
              8 * thinkNanos(thread));
      thinkNanos[slot] += (Math.max(0, sample) - thinkNanos[slot]) / 16;
    }
    resumedAt[slot] = nanos;
    blocks[slot] = newBlocks;
  }

  /** Leaves a wait out of the time that the thread computes. */
  public void waited(long thread, long nanos) {
    resumedAt[slotOf(thread)] += nanos;
  }

  private static int slotOf(long thread) {
    return (int) thread & (THREADS - 1);
  }
}
