package io.foreread.cache.file;

/**
 * What a file system says about a regular file. Times are nanoseconds since 1970.
 *
 * @param links the file's names; zero once it has been deleted
 */
public record Stamp(long device, long inode, long size, long modified, long changed, int links) {
  private static final long SECOND = 1_000_000_000L;

  /** Whether nothing shows a change from one stamp of a file to the other. */
  boolean agreesWith(Stamp other) {
    return size == other.size && modified == other.modified && changed == other.changed;
  }

  /** Whether both are of one file, and show no change. */
  public boolean isSameAs(Stamp other) {
    return device == other.device && inode == other.inode && agreesWith(other);
  }

  /** Whether its times are whole seconds. */
  public boolean isCoarse() {
    return modified % SECOND == 0 && changed % SECOND == 0;
  }
}
