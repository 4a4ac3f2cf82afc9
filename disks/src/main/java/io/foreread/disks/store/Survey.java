package io.foreread.disks.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What a cache directory's file holds, found without changing it. JVMs may be using it meanwhile.
 *
 * @param reread the blocks that have been read again since they were stored
 * @param damaged the listed blocks that failed their check, if they were checked
 */
public record Survey(
    int blockSize, long fileBytes, long blocks, long reread, long damaged, boolean inUse) {
  /** Reads the header and the summaries, and with {@code check} every block too. */
  public static Survey of(StoreFile file, boolean check) throws IOException {
    ByteBuffer summary = ByteBuffer.allocate(Layout.MAX_SUMMARY);
    file.read(summary.limit(Layout.HEADER_BYTES), 0);
    Layout layout = Layout.parse(summary.flip());
    if (layout == null) {
      throw new IOException("its header is damaged");
    }
    ByteBuffer record = ByteBuffer.allocate(check ? Records.bytes(layout.blockSize()) : 0);
    long blocks = 0;
    long reread = 0;
    long damaged = 0;
    for (int segment = 0; segment < layout.segmentsIn(file.size()); segment++) {
      file.read(summary.clear().limit(layout.summaryBytes()), layout.segmentAt(segment));
      int filled =
          summary.hasRemaining() ? 0 : Math.min(summary.getInt(Long.BYTES), layout.slots());
      int failed = 0;
      for (int slot = 0; slot < filled; slot++) {
        long tag = summary.getLong(layout.tagAt(slot));
        if (tag != 0) {
          blocks++;
          reread += summary.get(layout.heatAt(slot)) > 0 ? 1 : 0;
          failed +=
              check && !holds(file, layout, segment * layout.slots() + slot, tag, record) ? 1 : 0;
        }
      }
      // A segment that a JVM has begun again since its summary was read is not damaged.
      long generation = summary.getLong(0);
      file.read(summary.clear().limit(Long.BYTES), layout.segmentAt(segment));
      damaged += summary.getLong(0) == generation ? failed : 0;
    }
    try (Closeable alone = lockOutJvms(file)) {
      return new Survey(layout.blockSize(), file.size(), blocks, reread, damaged, alone == null);
    }
  }

  /** Keeps JVMs from starting to use the file, or returns null if one is using it. */
  public static @Nullable Closeable lockOutJvms(StoreFile file) throws IOException {
    Closeable opening = file.lock(Layout.OPENING_LOCK);
    try (Closeable alone = file.tryLock(Layout.IN_USE_LOCK, 1, false)) {
      if (alone == null) {
        opening.close();
      }
      return alone == null ? null : opening;
    }
  }

  private static boolean holds(StoreFile file, Layout layout, int slot, long tag, ByteBuffer record)
      throws IOException {
    file.read(record.clear(), layout.recordAt(slot));
    return Records.check(record.flip(), 0, layout.blockSize()) > 0
        && Records.nameAt(record, 0).tag() == tag;
  }
}
