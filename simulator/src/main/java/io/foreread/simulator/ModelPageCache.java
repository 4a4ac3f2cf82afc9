package io.foreread.simulator;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.LongStream;

/**
 * A kernel's page cache in front of a device: least recently used, with read-ahead for sequential
 * reads.
 */
final class ModelPageCache {
  static final int PAGE = 4096;

  /**
   * Linux's default window of read-ahead, in pages. They are also evicted in groups of this size.
   */
  private static final int WINDOW = 32;

  /** Bounds the model's own memory when reads are scattered. */
  private static final int MAX_GROUPS = 1 << 17;

  private static final int MAX_FILES = 1 << 12;

  private record Group(String path, long number) {}

  /**
   * A file's read-ahead: where the last read ended, the window, and the page whose read starts the
   * next.
   */
  private static final class Ahead {
    long next;
    long end;
    long size;
    long trigger = -1;
  }

  /** When each page arrives, plus one; zero if it is absent. */
  private final Map<Group, long[]> groups = new LinkedHashMap<>(1024, 0.75f, true);

  private final Map<String, Ahead> files = new LinkedHashMap<>(16, 0.75f, true);
  private final DeviceModel device;
  private final long capacity;
  private long pages;

  ModelPageCache(DeviceModel device, long bytes) {
    this.device = device;
    this.capacity = Math.max(2 * WINDOW, bytes / PAGE);
  }

  /** Returns when a read that is made now ends. */
  long read(long now, String path, long position, long length, long fileSize) {
    long first = position / PAGE;
    long end = (position + length + PAGE - 1) / PAGE;
    long filePages = Math.max(end, (fileSize + PAGE - 1) / PAGE);
    Ahead ahead = aheadOf(path);
    boolean sequential = first == ahead.next || first == ahead.next - 1;
    if (sequential && !holds(path, end - 1)) {
      ahead.size = Math.min(WINDOW, 4 * (end - first));
      ahead.end = Math.min(filePages, Math.max(end, first + ahead.size));
      ahead.trigger = end;
      fetch(now, path, first, ahead.end);
    } else if (ahead.trigger >= first && ahead.trigger < end) {
      ahead.size = Math.min(WINDOW, 2 * ahead.size);
      ahead.trigger = ahead.end;
      ahead.end = Math.min(filePages, ahead.end + ahead.size);
      fetch(now, path, ahead.trigger, ahead.end);
    }
    ahead.next = end;
    return fetch(now, path, first, end);
  }

  /** Requests the absent pages of a range, and returns when all of it is there. */
  long fetch(long now, String path, long first, long end) {
    long ready = now;
    for (long page = first; page < end; ) {
      long[] group =
          groups.computeIfAbsent(new Group(path, page / WINDOW), key -> new long[WINDOW]);
      int from = (int) (page % WINDOW);
      int count = 0;
      while (from + count < WINDOW && page + count < end && group[from + count] == 0) {
        count++;
      }
      if (count > 0) {
        Arrays.fill(
            group,
            from,
            from + count,
            1 + device.read(now, DeviceModel.addressOf(path) + page * PAGE, (long) count * PAGE));
        pages += count;
      }
      ready = Math.max(ready, group[from] - 1);
      page += Math.max(1, count);
    }
    while (pages > capacity || groups.size() > MAX_GROUPS) {
      pages -=
          LongStream.of(requireNonNull(groups.remove(groups.keySet().iterator().next())))
              .filter(at -> at != 0)
              .count();
    }
    return ready;
  }

  /** As after a reboot, or a day of other work. */
  void clear() {
    groups.clear();
    files.clear();
    pages = 0;
  }

  private boolean holds(String path, long page) {
    long[] group = groups.get(new Group(path, page / WINDOW));
    return group != null && group[(int) (page % WINDOW)] != 0;
  }

  private Ahead aheadOf(String path) {
    if (files.size() > MAX_FILES) {
      files.remove(files.keySet().iterator().next());
    }
    return files.computeIfAbsent(path, key -> new Ahead());
  }
}
