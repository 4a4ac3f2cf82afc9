package io.foreread.disks.store;

import java.io.IOException;

/** How much of its disk a cache directory may take. */
final class Space {
  private static final long MOST_RESERVED = 10L << 30;

  private final StoreFile file;

  Space(StoreFile file) {
    this.file = file;
  }

  /** The free bytes beyond the twentieth of the disk that stays free; negative if it has gone. */
  long spare() {
    return file.freeSpace() - Math.min(file.totalSpace() / 20, MOST_RESERVED);
  }

  /** The size of a directory for which none was set: a quarter of what it could have. */
  long defaultSize() throws IOException {
    return Math.max(0, spare() + file.size()) / 4;
  }
}
