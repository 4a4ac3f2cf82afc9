package io.foreread.disks.store;

import java.nio.file.Path;
import java.util.List;

/**
 * What the cache directories are, and what they may take.
 *
 * @param diskSize the bound for each directory, or {@link #SHARE_OF_FREE_SPACE}
 * @param indexBytes the memory for the indexes of all of them
 */
public record StoreSettings(
    List<Path> directories, long diskSize, Placement placement, int blockSize, long indexBytes) {
  public static final long SHARE_OF_FREE_SPACE = -1;

  /** The memory that each stored block takes. */
  public static final int BYTES_PER_BLOCK = SlotIndex.BYTES_PER_SLOT;

  /** The memory that each directory takes besides its index. */
  public static int bufferBytes(int blockSize) {
    return batchBytes(blockSize) + Layout.MAX_SUMMARY;
  }

  static int batchBytes(int blockSize) {
    return Math.max(1, (256 << 10) / blockSize) * Records.bytes(blockSize);
  }

  int slotsPerDirectory() {
    return (int)
        Math.max(
            1, Math.min(SlotIndex.MAX_CAPACITY, indexBytes / directories.size() / BYTES_PER_BLOCK));
  }
}
