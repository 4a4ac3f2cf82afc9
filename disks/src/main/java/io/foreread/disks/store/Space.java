package io.foreread.disks.store;

/** How much of its disk a cache directory may take. */
public final class Space {
  private static final long MOST_RESERVED = 10L << 30;

  private Space() {}

  /** The free bytes beyond the twentieth of the disk that stays free; negative if it has gone. */
  public static long spare(long free, long total) {
    return free - Math.min(total / 20, MOST_RESERVED);
  }

  static long spare(StoreFile file) {
    return spare(file.freeSpace(), file.totalSpace());
  }

  /** The size that was set, or else a quarter of what the directory could have. */
  public static long bound(long diskSize, long spare, long taken) {
    return diskSize != StoreSettings.SHARE_OF_FREE_SPACE
        ? diskSize
        : Math.max(0, spare + taken) / 4;
  }

  /**
   * What stays free between blocks and copies, since a segment that has been begun may grow by this
   * much.
   */
  public static long marginOf(long bound) {
    return bound / 32;
  }
}
