package io.foreread.cache.ram;

import io.foreread.cache.file.FileVersion;
import io.foreread.predictor.forecast.BlockKey;

/**
 * Remembers blocks that were evicted lately. A block that comes back would have been a hit in a
 * larger cache, so the rate of returns prices the cache's last frames (Patterson, section 5.2).
 * Guarded by {@link Replacement}.
 */
final class Ghosts {
  /** Where a block that comes back was evicted from. */
  enum Past {
    UNKNOWN,
    PROBATION,
    PROTECTED
  }

  /** Segment n holds the returns within capacity / 4^n evictions. */
  private static final int SEGMENTS = 3;

  /** Each entry is a tag and the block's list in the high half, and the eviction's number below. */
  private final long[] entries;

  private final int capacity;
  private final double[] returns = new double[SEGMENTS];
  private int evictions;
  private long since;

  Ghosts(int capacity) {
    this.capacity = capacity;
    this.entries = new long[Integer.highestOneBit(capacity) * 4];
  }

  void evicted(FileVersion version, long block, boolean wasProtected) {
    long hash = BlockKey.mix(version.seed + block);
    long tag = (hash >>> 33 << 1) | (wasProtected ? 1 : 0);
    entries[(int) hash & (entries.length - 1)] = tag << 32 | Integer.toUnsignedLong(++evictions);
  }

  Past returned(FileVersion version, long block) {
    long hash = BlockKey.mix(version.seed + block);
    int slot = (int) hash & (entries.length - 1);
    long entry = entries[slot];
    int age = evictions - (int) entry;
    if (entry == 0 || entry >>> 33 != hash >>> 33 || age < 0 || age > capacity) {
      return Past.UNKNOWN;
    }
    entries[slot] = 0;
    for (int segment = 0; segment < SEGMENTS && age <= capacity >> (2 * segment); segment++) {
      returns[segment]++;
    }
    return (entry >>> 32 & 1) == 0 ? Past.PROBATION : Past.PROTECTED;
  }

  /**
   * The hits per reference that one more frame would bring. The best average over several spans is
   * taken, so that a working set just out of reach is not overlooked (Patterson, figure 6).
   */
  double worthOfFrame(long now) {
    if (now - since > 4L * capacity) {
      since = now - (now - since) / 2;
      for (int segment = 0; segment < SEGMENTS; segment++) {
        returns[segment] /= 2;
      }
    }
    double best = 0;
    for (int segment = 0; segment < SEGMENTS; segment++) {
      best = Math.max(best, returns[segment] / Math.max(1, capacity >> (2 * segment)));
    }
    return best / Math.max(capacity, now - since);
  }
}
