package io.foreread.simulator;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.LruMap;
import io.foreread.trace.Event;
import java.util.Map;

/**
 * The textbook policies that Foreread is set beside: least recently used, alone or with sequential
 * read-ahead. They share no code with it.
 */
public final class Baseline extends Policy {
  private record Key(String path, long block) {}

  /** A cached block: when it arrives, and whether it is a prefetch that nobody has read. */
  private static final class Slot {
    long readyAt;
    boolean unread;

    /** If positive, reading this block fetches the group that begins this many blocks on. */
    int triggers;
  }

  /**
   * How a baseline reads ahead.
   *
   * @param group blocks fetched together; zero for none
   * @param onlyInRuns whether it takes two neighbouring references to start
   * @param refresh whether a trigger makes its group's unread blocks young again (Gill's cure)
   */
  public record ReadAhead(int group, boolean onlyInRuns, boolean refresh) {}

  private final Map<Key, Slot> cache;
  private final ModelDevice device;
  private final ReadAhead ahead;
  private final int capacity;
  private long misses;
  private long prefetched;
  private long used;
  private long late;

  public Baseline(String name, DeviceType type, int blockSize, int capacity, ReadAhead ahead) {
    super(name, blockSize);
    this.device = new ModelDevice(type);
    this.ahead = ahead;
    this.capacity = capacity;
    this.cache = new LruMap<>(capacity);
  }

  public static Baseline lru(DeviceType type, int blockSize, int capacity) {
    return new Baseline("LRU", type, blockSize, capacity, new ReadAhead(0, false, false));
  }

  /** Fetches the next block on every reference. */
  public static Baseline oneBlockLookAhead(DeviceType type, int blockSize, int capacity) {
    return new Baseline(
        "One-block look-ahead", type, blockSize, capacity, new ReadAhead(1, false, false));
  }

  @Override
  boolean read(Event event) {
    long first = event.offset / blockSize;
    long last = (event.offset + event.length - 1) / blockSize;
    long missesBefore = misses;
    long ready = now;
    long nextGroup = ahead.group > 0 && !ahead.onlyInRuns ? last + 1 : -1;
    for (long block = first; block <= last; ) {
      Slot slot = cache.get(new Key(event.path, block));
      if (slot == null) {
        if (ahead.onlyInRuns && cache.containsKey(new Key(event.path, first - 1))) {
          nextGroup = last + 1;
        }
        int count = fetch(event.path, block, last, false);
        misses += count;
        block += count;
        ready = Math.max(ready, requireNonNull(cache.get(new Key(event.path, block - 1))).readyAt);
        continue;
      }
      used += slot.unread ? 1 : 0;
      slot.unread = false;
      ready = Math.max(ready, slot.readyAt);
      if (slot.triggers > 0) {
        nextGroup = block + slot.triggers;
        for (long unread = block + 1; ahead.refresh && unread < nextGroup; unread++) {
          cache.compute(new Key(event.path, unread), (key, kept) -> kept);
        }
        slot.triggers = 0;
      }
      block++;
    }
    if (nextGroup >= 0) {
      prefetch(event, nextGroup);
    }
    boolean waited = ready > now || misses > missesBefore;
    late += waited && misses == missesBefore ? 1 : 0;
    now = ready;
    return waited;
  }

  private void prefetch(Event event, long first) {
    long end = event.fileSize == Event.UNKNOWN ? Long.MAX_VALUE : (event.fileSize - 1) / blockSize;
    long last = Math.min(end, first + ahead.group - 1);
    for (long block = first; block <= last; ) {
      int count = fetch(event.path, block, last, true);
      prefetched += count;
      block += Math.max(1, count);
    }
    // The next group is fetched when the program is half-way through this one.
    Slot trigger =
        ahead.onlyInRuns ? cache.get(new Key(event.path, first + ahead.group / 2)) : null;
    if (trigger != null) {
      trigger.triggers = ahead.group - ahead.group / 2;
    }
  }

  /** Fetches, as one request, the absent blocks from the first on, and returns how many. */
  private int fetch(String path, long first, long last, boolean early) {
    int count = 0;
    while (first + count <= last
        && count < capacity
        && !cache.containsKey(new Key(path, first + count))) {
      count++;
    }
    long address = ModelDevice.addressOf(path) + first * blockSize;
    long readyAt = count == 0 ? now : device.read(now, address, (long) count * blockSize);
    for (long block = first; block < first + count; block++) {
      var slot = new Slot();
      slot.readyAt = readyAt;
      slot.unread = early;
      cache.put(new Key(path, block), slot);
    }
    return count;
  }

  @Override
  void write(Event event) {
    if (event.offset == Event.UNKNOWN) {
      cache.keySet().removeIf(key -> key.path.equals(event.path));
      return;
    }
    for (long block = event.offset / blockSize;
        block * blockSize < event.offset + event.length;
        block++) {
      cache.remove(new Key(event.path, block));
    }
  }

  @Override
  Totals totals() {
    return new Totals(misses, prefetched, used, late, now, device.requests(), device.bytes());
  }

  @Override
  void forget() {
    cache.clear();
  }
}
