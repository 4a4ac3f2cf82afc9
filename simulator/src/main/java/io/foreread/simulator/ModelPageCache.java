package io.foreread.simulator;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.BlockKey;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * A kernel's page cache in front of a device: least recently used, with read-ahead for sequential
 * reads as Linux has it.
 */
final class ModelPageCache {
  static final int PAGE = 4096;

  /**
   * Linux's default window of read-ahead, in pages. They are also evicted in groups of this size.
   */
  private static final int WINDOW = 32;

  /** Bounds the model's own memory when reads are scattered. */
  private static final int MAX_GROUPS = 1 << 17;

  private record Place(String path, long number) {
    @Override
    public int hashCode() {
      return (int) BlockKey.mix(((long) path.hashCode() << 32) + number);
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Place that && number == that.number && path.equals(that.path);
    }
  }

  private static final class Group {
    /** When each page arrives, plus one; zero if it is absent. */
    final long[] arrivals = new long[WINDOW];

    /** The pages whose read starts the next window. */
    int triggers;
  }

  private final Map<Place, Group> groups = new LinkedHashMap<>(1024, 0.75f, true);
  private final ModelDevice device;
  private final long capacity;
  private long pages;

  ModelPageCache(ModelDevice device, long bytes) {
    this.device = device;
    this.capacity = Math.max(2 * WINDOW, bytes / PAGE);
  }

  long bytes() {
    return capacity * PAGE;
  }

  /** Returns when a read that is made now ends. */
  long read(long now, String path, long position, long length, long fileSize) {
    long end = (position + length + PAGE - 1) / PAGE;
    long filePages = Math.max(end, (fileSize + PAGE - 1) / PAGE);
    long first = position / PAGE;
    long missing = firstMissing(path, first, end);
    long ahead = end;
    long size = 0;
    if (missing < end && isAfterARun(path, missing, end - first)) {
      // A read that takes the whole first window gets the next one with it.
      size =
          end - missing >= WINDOW ? WINDOW : Math.min(WINDOW, 4 * (end - first)) - (end - missing);
    } else if (takeTrigger(path, first, end)) {
      ahead = firstMissing(path, end, end + WINDOW + 1);
      size = ahead > end + WINDOW ? 0 : Math.min(WINDOW, 2 * (ahead - first + end - first));
    }
    long to = Math.min(filePages, ahead + size);
    boolean together = ahead == end && missing < end;
    fetch(now, path, first, together ? Math.max(end, to) : end);
    if (ahead < to) {
      fetch(now, path, ahead, to);
      groupOf(path, ahead).triggers |= 1 << ahead;
    }
    return fetch(now, path, first, end);
  }

  /** As {@code posix_fadvise} does, it requests the missing pages of a range and does not wait. */
  void willNeed(long now, String path, long position, long length) {
    if (length > 0) {
      fetch(now, path, position / PAGE, (position + length + PAGE - 1) / PAGE);
    }
  }

  /** Whether a file begins here, or as many pages before are cached as the read wants. */
  private boolean isAfterARun(String path, long page, long count) {
    return firstMissing(path, Math.max(0, page - Math.min(WINDOW, count)), page) == page;
  }

  private boolean takeTrigger(String path, long first, long end) {
    boolean any = false;
    for (long page = first; page < end; page++) {
      Group group = groups.get(new Place(path, page / WINDOW));
      if (group == null || group.triggers == 0) {
        page |= WINDOW - 1;
      } else {
        any |= (group.triggers & 1 << page) != 0;
        group.triggers &= ~(1 << page);
      }
    }
    return any;
  }

  private long firstMissing(String path, long first, long end) {
    for (long page = first; page < end; ) {
      Group group = groups.get(new Place(path, page / WINDOW));
      do {
        if (group == null || group.arrivals[(int) (page % WINDOW)] == 0) {
          return page;
        }
      } while (++page < end && page % WINDOW != 0);
    }
    return end;
  }

  private Group groupOf(String path, long page) {
    return groups.computeIfAbsent(new Place(path, page / WINDOW), key -> new Group());
  }

  /** Requests the absent pages of a range, and returns when all of it is there. */
  private long fetch(long now, String path, long first, long end) {
    long ready = now;
    Group group = groupOf(path, first);
    for (long page = first; page < end; page++) {
      group = page % WINDOW == 0 ? groupOf(path, page) : group;
      if (group.arrivals[(int) (page % WINDOW)] == 0) {
        request(now, path, page, Math.min(end, page + WINDOW));
      }
      ready = Math.max(ready, group.arrivals[(int) (page % WINDOW)] - 1);
    }
    while (pages > capacity || groups.size() > MAX_GROUPS) {
      for (long arrival :
          requireNonNull(groups.remove(groups.keySet().iterator().next())).arrivals) {
        pages -= arrival == 0 ? 0 : 1;
      }
    }
    return ready;
  }

  /**
   * Makes one request, for the pages from one on that are absent. They lie in two groups at most.
   */
  private void request(long now, String path, long first, long end) {
    Group[] both = {groupOf(path, first), groupOf(path, end - 1)};
    long to = first;
    while (to < end
        && both[(int) (to / WINDOW - first / WINDOW)].arrivals[(int) (to % WINDOW)] == 0) {
      to++;
    }
    long arrival =
        1 + device.read(now, ModelDevice.addressOf(path) + first * PAGE, (to - first) * PAGE);
    for (long page = first; page < to; page++) {
      both[(int) (page / WINDOW - first / WINDOW)].arrivals[(int) (page % WINDOW)] = arrival;
    }
    pages += to - first;
  }

  /** As after a reboot, or a day of other work. */
  void clear() {
    groups.clear();
    pages = 0;
  }
}
