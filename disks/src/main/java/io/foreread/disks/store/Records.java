package io.foreread.disks.store;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * A stored block with its own name and checksum. Every read checks both, so nothing else in a
 * directory has to be right, in order or locked for the bytes to be.
 */
public final class Records {
  /** The key (16 bytes), the block's number (8), its length (4), and a CRC-32C of all the rest. */
  public static final int HEADER = 32;

  private static final int BLOCK = 16;
  private static final int LENGTH = 24;
  private static final int CHECKSUM = 28;

  private Records() {}

  public static int bytes(int blockSize) {
    return HEADER + blockSize;
  }

  /** Completes the record whose bytes are already in place. */
  static void seal(ByteBuffer buffer, int at, StoredBlock name, int length) {
    buffer.putLong(at, name.key().high()).putLong(at + Long.BYTES, name.key().low());
    buffer.putLong(at + BLOCK, name.block()).putInt(at + LENGTH, length);
    buffer.putInt(at + CHECKSUM, checksum(buffer, at, length));
  }

  /** The name that a record claims. */
  static StoredBlock nameAt(ByteBuffer buffer, int at) {
    return new StoredBlock(
        new ContentKey(buffer.getLong(at), buffer.getLong(at + Long.BYTES)),
        buffer.getLong(at + BLOCK));
  }

  /**
   * The length of a sound record's bytes, or -1. The buffer's limit is the end of what was read.
   */
  static int check(ByteBuffer buffer, int at, int blockSize) {
    if (buffer.limit() - at < HEADER) {
      return -1;
    }
    int length = buffer.getInt(at + LENGTH);
    boolean fits = length > 0 && length <= blockSize && length <= buffer.limit() - at - HEADER;
    return fits && buffer.getInt(at + CHECKSUM) == checksum(buffer, at, length) ? length : -1;
  }

  /** As {@link #check}, but the record must also be the block that was asked for. */
  static int check(ByteBuffer buffer, int at, int blockSize, ContentKey key, long block) {
    int length = check(buffer, at, blockSize);
    boolean named =
        length > 0
            && buffer.getLong(at) == key.high()
            && buffer.getLong(at + Long.BYTES) == key.low()
            && buffer.getLong(at + BLOCK) == block;
    return named ? length : -1;
  }

  private static int checksum(ByteBuffer buffer, int at, int length) {
    var crc = new CRC32C();
    crc.update(buffer.slice(at, CHECKSUM));
    crc.update(buffer.slice(at + HEADER, length));
    return (int) crc.getValue();
  }
}
