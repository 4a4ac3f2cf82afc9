package io.foreread.copies.folder;

import io.foreread.predictor.table.HotPages;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UTFDataFormatException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * The header of the file that describes one copy. The checksum of each piece follows it.
 * docs/formats.md specifies the file.
 *
 * @param path of the original
 * @param mountPoint where the original's file system was mounted
 * @param done the bytes that are on disk
 * @param changed the ctime of the data file when its bytes were last known to be right
 * @param usedAt nanoseconds since 1970
 */
public record CopyRecord(
    String path, String mountPoint, long size, long done, long changed, long usedAt) {
  /** The bytes that have one checksum. */
  public static final int PIECE = 1 << 20;

  /** "FORECOPY". */
  private static final long MAGIC = 0x464F5245434F5059L;

  private static final int VERSION = 1;

  /** A record of a later release, whose files are left alone. */
  static final class Newer extends IOException {}

  public boolean isWhole() {
    return done == size;
  }

  CopyRecord sealed(long bytes, long changeTime) {
    return new CopyRecord(path, mountPoint, size, bytes, changeTime, usedAt);
  }

  CopyRecord used(long now) {
    return new CopyRecord(path, mountPoint, size, done, changed, now);
  }

  /** What both files will take on disk, with a margin for the file system's own metadata. */
  long footprint() {
    return size + size / 2048 + 3L * (HotPages.PAGE + path.length() + mountPoint.length());
  }

  /** Where the checksum of the piece at a position stands. */
  long checksumAt(long position) throws IOException {
    return encode().length + position / PIECE * Integer.BYTES;
  }

  static int checksumOf(ByteBuffer bytes) {
    var checksum = new CRC32C();
    checksum.update(bytes.duplicate());
    return (int) checksum.getValue();
  }

  /** Any version of one copy's header has the same length. */
  byte[] encode() throws IOException {
    var bytes = new ByteArrayOutputStream();
    var checked = new CheckedOutputStream(bytes, new CRC32C());
    var out = new DataOutputStream(checked);
    out.writeLong(MAGIC);
    out.writeInt(VERSION);
    for (long number : new long[] {size, done, changed, 0, 0, 0, usedAt}) {
      out.writeLong(number);
    }
    out.writeUTF(path);
    out.writeUTF(mountPoint);
    out.writeInt((int) checked.getChecksum().getValue());
    return bytes.toByteArray();
  }

  /** Null if the file is missing or damaged. */
  static @Nullable CopyRecord read(Path file) throws IOException {
    if (!file.toFile().isFile()) {
      return null;
    }
    try (InputStream bytes = new BufferedInputStream(new FileInputStream(file.toFile()))) {
      var checked = new CheckedInputStream(bytes, new CRC32C());
      var in = new DataInputStream(checked);
      if (in.readLong() != MAGIC) {
        return null;
      } else if (in.readInt() > VERSION) {
        throw new Newer();
      }
      long size = in.readLong();
      long done = in.readLong();
      long changed = in.readLong();
      in.skipNBytes(3 * Long.BYTES);
      long usedAt = in.readLong();
      var record = new CopyRecord(in.readUTF(), in.readUTF(), size, done, changed, usedAt);
      int checksum = (int) checked.getChecksum().getValue();
      return in.readInt() == checksum && size > 0 && done >= 0 && done <= size ? record : null;
    } catch (EOFException | UTFDataFormatException damaged) {
      return null;
    }
  }
}
