package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.TreeMap;

/** A set of a file's bytes, in which ranges that touch are one. Not thread-safe. */
final class Ranges {
  static final long NONE = -1;

  private final TreeMap<Long, Long> ends = new TreeMap<>();

  int size() {
    return ends.size();
  }

  void clear() {
    ends.clear();
  }

  void add(long from, long to) {
    Map.Entry<Long, Long> before = ends.floorEntry(from);
    long start = before != null && before.getValue() >= from ? before.getKey() : from;
    long end = to;
    for (Map.Entry<Long, Long> next;
        (next = ends.ceilingEntry(start)) != null && next.getKey() <= end; ) {
      end = Math.max(end, next.getValue());
      ends.remove(next.getKey());
    }
    ends.put(start, end);
  }

  void remove(long from, long to) {
    takeFrom(from, to - from, to);
  }

  /** The first byte at or after a position, or {@link #NONE}. */
  long firstFrom(long position) {
    Map.Entry<Long, Long> before = ends.floorEntry(position);
    Long after = ends.ceilingKey(position);
    return before != null && before.getValue() > position ? position : after == null ? NONE : after;
  }

  boolean meets(long from, long to) {
    long first = firstFrom(from);
    return first != NONE && first < to;
  }

  /**
   * Takes out what can be read on from a position without a gap longer than given, up to a limit.
   *
   * @return where that ends; the position if there is nothing
   */
  long takeFrom(long position, long gap, long limit) {
    long end = position;
    for (long next; (next = firstFrom(end)) != NONE && next <= end + gap && next < limit; ) {
      Map.Entry<Long, Long> range = requireNonNull(ends.floorEntry(next));
      ends.remove(range.getKey());
      end = Math.min(limit, range.getValue());
      if (range.getKey() < next) {
        ends.put(range.getKey(), next);
      }
      if (end < range.getValue()) {
        ends.put(end, range.getValue());
      }
    }
    return end;
  }
}
