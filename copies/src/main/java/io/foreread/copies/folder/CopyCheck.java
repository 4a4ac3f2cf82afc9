package io.foreread.copies.folder;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.util.zip.CRC32C;

/** Compares a copy with its checksums, a piece at a time. One worker's. */
final class CopyCheck implements Closeable {
  /** Of a buffer and its place in the file, for reads that go round the page cache. */
  static final int ALIGNMENT = 4096;

  final Copy copy;

  /** The ctime of its file before the first piece was read. */
  final long changed;

  private final CopyRecord record;
  private final FileChannel data;
  private final RandomAccessFile checksums;
  private long sound;
  private boolean damaged;

  CopyCheck(Copy copy, CopyRecord record) throws IOException {
    this.copy = copy;
    this.record = record;
    this.changed = copy.changeTime();
    this.checksums = new RandomAccessFile(copy.recordFile.toFile(), "r");
    try {
      checksums.seek(record.checksumAt(0));
      this.data = openPastTheCache(copy.dataFile);
    } catch (IOException e) {
      checksums.close();
      throw e;
    }
  }

  /**
   * Cached pages would hide what the disk holds, and reading into the cache would push out hot
   * ones.
   */
  private static FileChannel openPastTheCache(Path file) throws IOException {
    try {
      if (ALIGNMENT % Files.getFileStore(file).getBlockSize() == 0) {
        return FileChannel.open(
            file,
            (OpenOption)
                Class.forName("com.sun.nio.file.ExtendedOpenOption").getField("DIRECT").get(null));
      }
    } catch (IOException | ReflectiveOperationException | UnsupportedOperationException notHere) {
      // An ordinary read still finds all that is not cached.
    }
    return FileChannel.open(file);
  }

  /** Checks the next piece with an aligned buffer, and tells whether there is more to do. */
  boolean step(ByteBuffer piece) {
    int length = (int) Math.min(CopyRecord.PIECE, record.done() - sound);
    try {
      piece.clear();
      while (piece.position() < length && data.read(piece, sound + piece.position()) > 0) {
        // To the piece's end.
      }
      damaged =
          length > 0
              && (piece.position() < length
                  || checksumOf(piece.flip().limit(length)) != checksums.readInt());
    } catch (IOException unreadable) {
      damaged = true;
    }
    sound += damaged ? 0 : length;
    return !damaged && sound < record.done();
  }

  /** How many bytes from the start have been found right. */
  long soundBytes() {
    return sound;
  }

  boolean foundDamage() {
    return damaged;
  }

  static int checksumOf(ByteBuffer bytes) {
    var checksum = new CRC32C();
    checksum.update(bytes.duplicate());
    return (int) checksum.getValue();
  }

  @Override
  public void close() throws IOException {
    try (checksums) {
      data.close();
    }
  }
}
