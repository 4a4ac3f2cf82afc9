package io.foreread.disks.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Where things lie in a cache directory's file, as docs/formats.md specifies: a header, then
 * segments of equal size, each a summary followed by slots of one record each.
 *
 * @param slots the slots in a segment
 */
record Layout(int blockSize, int slots) {
  /** "FOREBLKS". */
  private static final long MAGIC = 0x464F5245424C4B53L;

  private static final int VERSION = 1;
  private static final int PAGE = 4096;
  private static final int MAX_SLOTS = 1024;
  private static final int CHECKED_HEADER = 20;

  static final int HEADER_BYTES = CHECKED_HEADER + Integer.BYTES;

  /** A summary begins with the segment's generation and its count of filled slots. */
  static final int SUMMARY_HEAD = 16;

  static final int MAX_SUMMARY = SUMMARY_HEAD + MAX_SLOTS * (Long.BYTES + 1);

  /** Bytes of the file whose locks stand for "in use" and "being opened"; segments follow. */
  static final long IN_USE_LOCK = 0;

  static final long OPENING_LOCK = 1;
  static final long SEGMENT_LOCKS = 16;

  /** Picks segments small enough that reclaiming one gives up little of a directory this size. */
  static Layout choose(int blockSize, long bytes) {
    long slots = bytes / 32 / Records.bytes(blockSize);
    return new Layout(
        blockSize, (int) Math.max(2, Math.min(slots, Math.min(MAX_SLOTS, (16 << 20) / blockSize))));
  }

  /** Returns null if the bytes are no sound header. */
  static @Nullable Layout parse(ByteBuffer header) throws IOException {
    if (header.limit() < HEADER_BYTES
        || header.getLong(0) != MAGIC
        || header.getInt(CHECKED_HEADER) != checksum(header)) {
      return null;
    }
    if (header.getInt(8) > VERSION) {
      throw new IOException("its format, version " + header.getInt(8) + ", is of a later release");
    }
    var layout = new Layout(header.getInt(12), header.getInt(16));
    boolean sound =
        header.getInt(8) == VERSION && layout.blockSize > 0 && layout.blockSize <= 1 << 26;
    return sound && layout.slots >= 2 && layout.slots <= MAX_SLOTS ? layout : null;
  }

  void putHeader(ByteBuffer header) {
    header.putLong(0, MAGIC).putInt(8, VERSION).putInt(12, blockSize).putInt(16, slots);
    header.putInt(CHECKED_HEADER, checksum(header));
  }

  private static int checksum(ByteBuffer header) {
    var crc = new CRC32C();
    crc.update(header.slice(0, CHECKED_HEADER));
    return (int) crc.getValue();
  }

  int tagAt(int slotInSegment) {
    return SUMMARY_HEAD + slotInSegment * Long.BYTES;
  }

  int heatAt(int slotInSegment) {
    return tagAt(slots) + slotInSegment;
  }

  int summaryBytes() {
    return heatAt(slots);
  }

  long segmentBytes() {
    return summaryBytes() + (long) slots * Records.bytes(blockSize);
  }

  long segmentAt(int segment) {
    return PAGE + segment * segmentBytes();
  }

  long recordAt(int slot) {
    return segmentAt(slot / slots)
        + summaryBytes()
        + (long) (slot % slots) * Records.bytes(blockSize);
  }

  /** The segments that a file of this size has begun. */
  int segmentsIn(long fileSize) {
    return (int)
        Math.min(
            Integer.MAX_VALUE,
            (Math.max(0, fileSize - PAGE) + segmentBytes() - 1) / segmentBytes());
  }

  /** The segments that fit in a size, leaving room for folders and the file system's own maps. */
  int segmentsWithin(long bytes) {
    long usable = bytes - 4 * PAGE - bytes / 2048 - PAGE;
    return (int) Math.min(Integer.MAX_VALUE / slots, Math.max(0, usable) / segmentBytes());
  }
}
