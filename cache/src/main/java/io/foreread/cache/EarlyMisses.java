package io.foreread.cache;

import io.foreread.cache.base.Tuning;
import io.foreread.predictor.table.HotPages;
import java.util.Arrays;

/**
 * The reads of one descriptor that stalled before the agent was ready to work on its file. They
 * belong to the hot set like the later ones. Racy: a lost update loses one read.
 */
final class EarlyMisses {
  private static final int CAPACITY = 128;

  /** The start and the end of each. */
  private long[] ranges = {};

  private int used;

  void add(long from, long to) {
    int at = used;
    long[] all = ranges;
    if (at < 2 * CAPACITY) {
      all = at + 2 <= all.length ? all : Arrays.copyOf(all, 2 * at + 8);
      all[at] = from;
      all[at + 1] = to;
      ranges = all;
      used = at + 2;
    }
  }

  /**
   * Misses that lie close together are left out: they begin a scan, which is not worth restoring.
   */
  void moveTo(HotPages hotSet, String path) {
    long[] all = Arrays.copyOf(ranges, Math.min(used, ranges.length));
    for (int at = 0; at < all.length; at += 2) {
      boolean alone = true;
      for (int other = 0; other < all.length; other += 2) {
        alone &= other == at || Math.abs(all[other] - all[at]) > Tuning.USUAL_READ_AHEAD;
      }
      if (alone) {
        hotSet.presume(path, all[at], all[at + 1]);
      }
    }
    ranges = new long[0];
    used = 0;
  }
}
