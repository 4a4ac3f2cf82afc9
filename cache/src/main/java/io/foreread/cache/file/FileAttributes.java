package io.foreread.cache.file;

import io.foreread.disks.device.Timeouts;
import java.util.List;

/**
 * What a file system says about a regular file. Times are nanoseconds since 1970.
 *
 * @param links the file's names; zero once it has been deleted
 */
public record FileAttributes(
    long device, long inode, long size, long modified, long changed, int links) {

  /** Whether nothing shows a change from one reading of a file's attributes to the other. */
  public boolean agreesWith(FileAttributes other) {
    return size == other.size && modified == other.modified && changed == other.changed;
  }

  /** Whether both are of one file, and show no change. */
  public boolean isSameAs(FileAttributes other) {
    return device == other.device && inode == other.inode && agreesWith(other);
  }

  /** Whether its times are whole seconds. */
  public boolean isCoarse() {
    return modified % Timeouts.SECOND == 0 && changed % Timeouts.SECOND == 0;
  }

  /** Tells its file from all others that exist now. */
  List<Long> identity() {
    return List.of(device, inode);
  }
}
