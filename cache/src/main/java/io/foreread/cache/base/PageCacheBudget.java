package io.foreread.cache.base;

/**
 * What the page cache can have of the machine's or the container's memory. One thread updates it.
 */
public final class PageCacheBudget {
  private final long least;
  private volatile long bytes;

  /** Whether more has been read than it can hold, so that pages must have been evicted. */
  public volatile boolean hasOverflowed;

  /**
   * Until it has been measured, the bound on unread pages is taken to be a quarter of it, as that
   * is by default.
   */
  public PageCacheBudget(long unreadBound) {
    this.least = unreadBound / 4;
    this.bytes = Math.max(1, 4 * unreadBound);
  }

  /** Takes in what the kernel says, which is zero if it is not known. */
  public void measured(long room) {
    if (room > 0) {
      bytes = Math.max(least, room);
    }
  }

  public long bytes() {
    return bytes;
  }
}
