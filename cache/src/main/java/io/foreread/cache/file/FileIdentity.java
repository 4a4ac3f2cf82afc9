package io.foreread.cache.file;

import io.foreread.predictor.forecast.BlockKey;

/** A device and an inode. A record's own methods would be linked in the middle of a read. */
final class FileIdentity {
  private final long device;
  private final long inode;

  FileIdentity(Stamp stamp) {
    device = stamp.device();
    inode = stamp.inode();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof FileIdentity that && device == that.device && inode == that.inode;
  }

  @Override
  public int hashCode() {
    return (int) BlockKey.mix(device << 40 ^ inode);
  }
}
