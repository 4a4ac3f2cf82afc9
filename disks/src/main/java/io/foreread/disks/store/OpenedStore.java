package io.foreread.disks.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** A cache directory's file with its header checked, and what is known of its contents. */
record OpenedStore(StoreFile file, Layout layout, SlotIndex index, Segments segments, long bound) {
  /** Checks the header of a file, writing a new one if it has none that can be used. */
  static OpenedStore of(
      StoreFile file,
      StoreSettings settings,
      SlotIndex index,
      ByteBuffer small,
      Consumer<String> notice)
      throws IOException {
    boolean sized = settings.diskSize() != StoreSettings.SHARE_OF_FREE_SPACE;
    long bytes =
        Space.bound(settings.diskSize(), Space.spare(file), file.size() + file.copiedBytes());
    long indexed = (long) index.capacity() * Records.bytes(settings.blockSize());
    Layout wanted = Layout.choose(settings.blockSize(), Math.min(bytes, indexed));
    if (wanted.segmentsWithin(bytes) < 2) {
      throw new IOException(
          sized ? "disk-size is too small to hold blocks" : "its disk has too little free space");
    }
    Closeable opening = file.lock(Layout.OPENING_LOCK);
    Layout layout;
    try (opening) {
      layout = agreeOn(file, wanted, bytes, small, notice);
      // Held until the file is closed.
      file.tryLock(Layout.IN_USE_LOCK, 1, true);
    }
    int limit = Math.min(layout.segmentsWithin(bytes), index.capacity() / layout.slots());
    if (sized && limit < layout.segmentsWithin(bytes) - 1) {
      notice.accept(
          "is limited to " + (layout.segmentAt(limit) >> 20) + " MiB, all that `memory` can index");
    }
    index.reset(limit * layout.slots());
    return new OpenedStore(
        file, layout, index, new Segments(file, layout, index, limit, small), bytes);
  }

  private static Layout agreeOn(
      StoreFile file, Layout wanted, long bytes, ByteBuffer header, Consumer<String> notice)
      throws IOException {
    file.read(header.clear().limit(Layout.HEADER_BYTES), 0);
    Layout found = Layout.parse(header.flip());
    String mismatch =
        found == null
            ? "a damaged header"
            : found.blockSize() != wanted.blockSize()
                ? "blocks of " + found.blockSize() + " bytes"
                : found.segmentsWithin(bytes) < 2 ? "segments too large for this disk-size" : null;
    if (found != null && mismatch == null) {
      return found;
    }
    try (Closeable alone = file.tryLock(Layout.IN_USE_LOCK, 1, false)) {
      if (alone == null && found != null) {
        throw new IOException("another JVM is using it with " + mismatch);
      }
      if (file.size() > 0) {
        notice.accept("had " + mismatch + ", and starts empty");
        file.truncate(0);
      }
      wanted.putHeader(header.clear());
      file.write(header.limit(Layout.HEADER_BYTES), 0);
    }
    return wanted;
  }

  /** The most segments that fit beside the directory's whole copies. */
  int segmentsBesideCopies() {
    long copied = file.copiedBytes();
    return Math.min(
        segments.limit(),
        layout.segmentsWithin(bound - copied - (copied > 0 ? Space.marginOf(bound) : 0)));
  }
}
