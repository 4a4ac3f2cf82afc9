package io.foreread.copies.folder;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.LinkOption;
import java.nio.file.StandardOpenOption;

/**
 * A copy that one worker is writing. Its record counts only bytes that are on disk, so whatever
 * ends the work, a later draft goes on from there. Closing a whole draft publishes it.
 */
public final class CopyDraft implements Closeable {
  /** A kill loses at most this much, and no more of it is dirty in the page cache. */
  private static final long SYNC_BYTES = 16 << 20;

  public final Copy copy;
  private final CopyRecord begun;
  private final Closeable lock;
  private final FileChannel data;

  /**
   * False if anything may have written to the earlier work. The copy is then checked before its
   * first use.
   */
  private final boolean trusted;

  private long written;

  CopyDraft(Copy copy, CopyRecord begun, Closeable lock) throws IOException {
    this.copy = copy;
    this.begun = begun;
    this.lock = lock;
    this.written = begun.done();
    this.trusted = written == 0 || begun.changed() == copy.changeTime();
    this.data =
        FileChannel.open(copy.dataFile, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
  }

  /** Where the next piece begins. */
  public long written() {
    return written;
  }

  /** Takes a whole piece, or the last. The caller has made sure that the original is unchanged. */
  public void append(ByteBuffer piece) throws IOException {
    try (var checksums = new RandomAccessFile(copy.recordFile.toFile(), "rw")) {
      checksums.seek(begun.checksumAt(written));
      checksums.writeInt(CopyRecord.checksumOf(piece));
    }
    long position = written;
    while (piece.hasRemaining()) {
      position += data.write(piece, position);
    }
    written = position;
    if (written < begun.size() && written % SYNC_BYTES == 0) {
      sync();
    }
  }

  private void sync() throws IOException {
    data.force(true);
    try (var checksums = FileChannel.open(copy.recordFile, StandardOpenOption.WRITE)) {
      checksums.force(true);
    }
    copy.write(begun.sealed(written, trusted ? copy.changeTime() : 0));
  }

  @Override
  public void close() throws IOException {
    try (lock;
        data) {
      if (!copy.isDropped()) {
        sync();
      }
    }
  }
}
