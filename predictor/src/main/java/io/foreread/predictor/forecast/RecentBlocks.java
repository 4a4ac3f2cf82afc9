package io.foreread.predictor.forecast;

/**
 * Tells a first touch from a repeat. Only first touches train the table: a hot block has a thousand
 * successors and would cut every chain that passes through it.
 *
 * <p>A block is recent until a window's worth of other first touches has gone by. That depends on
 * the program alone, not on what any cache holds. Threads share it without a lock: a lost update
 * misjudges one touch, which costs one link.
 */
public final class RecentBlocks {

  /** A set is one cache line. */
  private static final int WAYS = 8;

  /** Each entry is a tag in the high half and the time of its last touch in the low half. */
  private final long[] entries;

  private final int window;
  private int now;

  public RecentBlocks(int window) {
    this.window = window;
    this.entries = new long[Math.max(WAYS, Integer.highestOneBit(window) * 4)];
  }

  /** The time in first touches; it wraps. */
  public int now() {
    return now;
  }

  /** Whether a block touched at the given time can be read again without telling this filter. */
  public boolean isCurrent(int touched) {
    return Integer.compareUnsigned(now - touched, window >> 3) <= 0;
  }

  /** Whether a touch of a block would be a repeat. */
  public boolean contains(String path, long block) {
    long hash = BlockKey.mix(BlockKey.of(path.hashCode(), block));
    for (int way = (int) hash & (entries.length - WAYS), end = way + WAYS; way < end; way++) {
      if ((int) (entries[way] >>> 32) == ((int) (hash >>> 32) | 1)) {
        return Math.abs((long) (now - (int) entries[way])) <= window;
      }
    }
    return false;
  }

  /** Notes a touch of a block, and tells whether it is a first one. */
  public boolean touch(String path, long block) {
    long hash = BlockKey.mix(BlockKey.of(path.hashCode(), block));
    int tag = (int) (hash >>> 32) | 1;
    int set = (int) hash & (entries.length - WAYS);
    int time = now;
    int slot = set;
    long oldest = -1;
    boolean first = true;
    for (int way = set; way < set + WAYS; way++) {
      long entry = entries[way];
      long age = entry == 0 ? Long.MAX_VALUE : Math.abs((long) (time - (int) entry));
      if ((int) (entry >>> 32) == tag) {
        slot = way;
        first = age > window;
        break;
      }
      if (age > oldest) {
        oldest = age;
        slot = way;
      }
    }
    entries[slot] = (long) tag << 32 | Integer.toUnsignedLong(time);
    if (first) {
      now = time + 1;
    }
    return first;
  }
}
