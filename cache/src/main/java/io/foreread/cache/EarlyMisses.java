package io.foreread.cache;

import io.foreread.cache.base.Tuning;
import io.foreread.predictor.table.HotPages;
import java.util.Arrays;

/**
 * The reads of one descriptor that stalled before the agent was ready to work on its file. They
 * belong to the hot set like the later ones. Racy: a lost update loses one read.
 */
final class EarlyMisses {
  private static final int CAPACITY = 512;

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
   * A miss close to the one before or after it is left out: it begins a scan, which is not worth
   * restoring.
   */
  void moveTo(HotPages hotSet, String path) {
    long[] all = Arrays.copyOf(ranges, Math.min(used, ranges.length));
    for (int at = 0; at < all.length; at += 2) {
      if (!areClose(all, at - 2, at) && !areClose(all, at, at + 2)) {
        hotSet.presume(path, all[at], all[at + 1]);
      }
    }
    ranges = new long[0];
    used = 0;
  }

  private static boolean areClose(long[] all, int first, int second) {
    return first >= 0
        && second < all.length
        && Math.abs(all[second] - all[first]) <= Tuning.USUAL_READ_AHEAD;
  }
}
