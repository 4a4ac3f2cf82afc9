package io.foreread.copies.folder;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.LinkOption;
import java.nio.file.StandardOpenOption;
import java.util.function.BooleanSupplier;

/**
 * A copy that is being written, from its start to its end. Its record counts only bytes that are on
 * disk, so whatever ends the work, a later draft goes on from there. One worker's.
 */
public final class CopyDraft implements Closeable {
  /** A kill loses at most this much, and no more of it is dirty in the page cache. */
  private static final long SYNC_BYTES = 16 << 20;

  /** What a draft needs of its folder. */
  interface Home {
    boolean isSealed(Copy copy, CopyRecord record) throws IOException;

    boolean isWithinBound();

    long epoch();

    void changed(Copy copy, CopyRecord record) throws IOException;
  }

  private final Home folder;
  private final Copy copy;
  private final FileLock lock;
  private final FileChannel data;
  private final RandomAccessFile recordFile;
  private CopyRecord record;
  private long written;
  private boolean ended;

  CopyDraft(Home folder, Copy copy, CopyRecord record, FileLock lock) throws IOException {
    this.folder = folder;
    this.copy = copy;
    this.record = record;
    this.lock = lock;
    this.written = record.done();
    this.data =
        FileChannel.open(copy.dataFile, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
    try {
      this.recordFile = new RandomAccessFile(copy.recordFile.toFile(), "rw");
    } catch (IOException e) {
      data.close();
      throw e;
    }
  }

  /**
   * Goes back to the first wrong piece, if the earlier work may have been damaged since. If it is
   * called off, it returns false and the draft must be closed.
   */
  public boolean checkEarlierWork(ByteBuffer piece, BooleanSupplier calledOff) throws IOException {
    if (written > 0 && !folder.isSealed(copy, record)) {
      try (var check = new CopyCheck(copy, record)) {
        while (check.step(piece)) {
          if (calledOff.getAsBoolean()) {
            return false;
          }
        }
        written = check.soundBytes();
      }
      sync();
    }
    return true;
  }

  /** Where the next piece begins. */
  public long written() {
    return written;
  }

  /** Whether the blocks have given up the room that it has been promised. */
  public boolean hasRoom() {
    return folder.isWithinBound();
  }

  /** Takes a whole piece, or the last. */
  public void append(ByteBuffer piece) throws IOException {
    recordFile.seek(record.checksumAt(written));
    recordFile.write(
        ByteBuffer.allocate(Integer.BYTES).putInt(CopyCheck.checksumOf(piece)).array());
    long position = written;
    while (piece.hasRemaining()) {
      position += data.write(piece, position);
    }
    written = position;
    if (written < record.size() && written - record.done() >= SYNC_BYTES) {
      sync();
    }
  }

  private void sync() throws IOException {
    data.force(true);
    recordFile.getFD().sync();
    long checkedAt = record.seal().checkedAt();
    record =
        record.sealed(written, new CopyRecord.Seal(copy.changeTime(), folder.epoch(), checkedAt));
    record.write(recordFile);
  }

  /**
   * Makes the whole copy known to every process. The caller has made sure that the original is
   * unchanged.
   */
  public void publish() throws IOException {
    sync();
    recordFile.getFD().sync();
    ended = true;
  }

  /** Gives it up for good. */
  public void abandon() {
    copy.drop("");
    ended = true;
  }

  public boolean isDropped() {
    return copy.dropped != null;
  }

  /** Keeps what has been written for a later draft. */
  @Override
  public void close() throws IOException {
    try (data;
        recordFile) {
      if (!ended && written < record.size() && written > record.done()) {
        sync();
      }
    } finally {
      FolderLocks.release(lock);
      folder.changed(copy, record);
    }
  }
}
