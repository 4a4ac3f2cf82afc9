package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;

/**
 * What the page cache can really give, and how fast it turns over. All that the program and the
 * agent read into it pushes the rest toward eviction, so the bytes that flow in are the clock by
 * which beliefs and counts age. Racy, as it only steers.
 */
public final class Room {
  /** The clock advances this often while a room's worth flows in. */
  public static final int TURNS = 16;

  /** A shortage counts for so many looks after its last sign, which is a minute. */
  private static final int SHORTAGE_LOOKS = 30;

  private final long unreadBound;

  /** What the agent's own cache can hold of served files. */
  private final long ownBytes;

  private volatile long bytes;

  private long lastRefaulted = -1;
  private volatile long refaultedBytes;
  private volatile int looksWhileShort;
  private double turns;
  private double epochs;
  private double inflow;

  /** Hits that a smaller cache would have missed, while about the last room's worth flowed in. */
  private double coldHits;

  /**
   * Until it is told better, it takes the bound on unread pages to be a quarter, as that is by
   * default.
   */
  public Room(CacheSettings settings) {
    this.unreadBound = settings.memory().pageCacheBytes();
    this.ownBytes =
        settings.directories().isEmpty()
            ? (long) settings.memory().frames() * settings.blockSize()
            : settings.diskSize();
    this.bytes = Math.max(1, 4 * unreadBound);
  }

  /** Takes in what the machine says; zero for nothing. */
  public void measured(long room) {
    bytes = room > 0 ? Math.max(unreadBound, room) : bytes;
  }

  /**
   * Takes in the kernel's count of what was evicted for lack of memory and read again; negative
   * while there is no such lack.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // One thread calls it.
  public void refaulted(long total) {
    long more = total < 0 || lastRefaulted < 0 ? 0 : total - lastRefaulted;
    lastRefaulted = total;
    refaultedBytes += more;
    looksWhileShort = more > 0 ? SHORTAGE_LOOKS : Math.max(0, looksWhileShort - 1);
  }

  /** Whether pages have lately been evicted and read again. */
  public boolean isShort() {
    return looksWhileShort > 0;
  }

  /** How much has, since the agent began to look. */
  public long refaultedBytes() {
    return refaultedBytes;
  }

  public long bytes() {
    return bytes;
  }

  public void flowedIn(long more) {
    double share = (double) more / (double) bytes;
    inflow += share;
    turns += TURNS * share;
    epochs += 2 * share;
    coldHits -= coldHits * Math.min(1, share);
  }

  /**
   * Takes in a wait. Unread pages that are {@code crowding} out others age by it too, or they might
   * stay for ever.
   */
  void waited(Volume volume, long nanos, boolean crowding) {
    double share = (double) nanos / (Tuning.FADING_COST * volume.costOf(Math.max(bytes, ownBytes)));
    turns += crowding ? TURNS * share : 0;
    epochs += share;
  }

  public void coldHit() {
    coldHits++;
  }

  /** The clock of beliefs. */
  public int turn() {
    return (int) (long) turns;
  }

  /** Counts are halved each time that it advances. */
  int epoch() {
    return (int) epochs;
  }

  /**
   * The waiting that the pages would have spared which so many bytes of a file push out. None while
   * there is free room.
   */
  double costOf(FileVersion version, long more) {
    Volume volume = version.file.volume;
    return inflow < 1 || !version.watched
        ? 0
        : coldHits * (double) more / (double) bytes * volume.missNanos() / volume.waiting.threads();
  }
}
