package io.foreread.cache.base;

/**
 * What the page cache can have of the machine's or the container's memory. One thread updates it.
 */
public final class PageCacheBudget {
  /** A shortage counts for so many measurements after its last sign, which is a minute. */
  private static final int SHORTAGE_MEASUREMENTS = 30;

  private final long unreadBound;
  private volatile long bytes;
  private volatile long refaultedBytes;
  private volatile int measurementsWhileShort;
  private long lastRefaulted = -1;

  /**
   * Until it has been measured, the bound on unread pages is taken to be a quarter of it, as that
   * is by default.
   */
  public PageCacheBudget(long unreadBound) {
    this.unreadBound = unreadBound;
    this.bytes = Math.max(1, 4 * unreadBound);
  }

  /**
   * Takes in what the kernel says.
   *
   * @param room zero if it is not known
   * @param refaulted the count of bytes that were evicted and read again; negative while memory is
   *     not full
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public void measured(long room, long refaulted) {
    bytes = room > 0 ? Math.max(unreadBound, room) : bytes;
    long more = refaulted < 0 || lastRefaulted < 0 ? 0 : refaulted - lastRefaulted;
    lastRefaulted = refaulted;
    refaultedBytes += more;
    measurementsWhileShort =
        more > 0 ? SHORTAGE_MEASUREMENTS : Math.max(0, measurementsWhileShort - 1);
  }

  public long bytes() {
    return bytes;
  }

  /** Whether pages have lately been evicted and read again. */
  public boolean isShort() {
    return measurementsWhileShort > 0;
  }

  /** How much has, since the agent began to look. */
  public long refaultedBytes() {
    return refaultedBytes;
  }
}
