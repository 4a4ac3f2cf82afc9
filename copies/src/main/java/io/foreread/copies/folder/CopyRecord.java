package io.foreread.copies.folder;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UTFDataFormatException;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.jspecify.annotations.Nullable;

/**
 * The head of the file that describes one copy. The checksum of each piece follows it.
 * docs/storage.md specifies the file.
 *
 * @param path of the original
 * @param mountPoint where the original's file system was mounted
 * @param done the bytes that are on disk
 * @param seal what vouches for those bytes
 * @param heat the nanoseconds for which a run waited for the original
 * @param usedAt nanoseconds since 1970
 */
public record CopyRecord(
    String path, String mountPoint, long size, long done, Seal seal, long heat, long usedAt) {
  /** The bytes that have one checksum. */
  public static final int PIECE = 1 << 20;

  /** "FORECOPY". */
  private static final long MAGIC = 0x464F5245434F5059L;

  private static final int VERSION = 1;
  private static final int PAGE = 4096;
  private static final double HALF_LIFE_NANOS = 7 * 86_400e9;

  /**
   * How things stood when the bytes were last known to be right.
   *
   * @param changed the ctime of their file, which any write to it moves
   * @param epoch that of the {@link CopyLedger}
   */
  public record Seal(long changed, long epoch, long checkedAt) {}

  /** A record of a later release, whose files are left alone. */
  static final class Newer extends IOException {}

  /** Of a copy that has not been begun. */
  public static CopyRecord planned(String path, String mountPoint, long size, long heat, long now) {
    return new CopyRecord(path, mountPoint, size, 0, new Seal(0, 0, now), heat, now);
  }

  public boolean isWhole() {
    return done == size;
  }

  CopyRecord sealed(long bytes, Seal by) {
    return new CopyRecord(path, mountPoint, size, bytes, by, heat, usedAt);
  }

  CopyRecord used(long newHeat, long now) {
    return new CopyRecord(path, mountPoint, size, done, seal, Math.max(heat, newHeat), now);
  }

  /** Its heat, which halves in each week without a use. */
  public double heatAt(long now) {
    return (double) heat * Math.pow(0.5, (double) Math.max(0, now - usedAt) / HALF_LIFE_NANOS);
  }

  /** What both files will take on disk, with room for the file system's own maps. */
  public long footprint() {
    return size + size / 2048 + 3 * PAGE + 3L * (path.length() + mountPoint.length());
  }

  /** Where the checksum of the piece at a position stands. */
  long checksumAt(long position) throws IOException {
    return encode().length + position / PIECE * Integer.BYTES;
  }

  /** Any version of one copy's head has the same length. */
  void write(RandomAccessFile file) throws IOException {
    file.seek(0);
    file.write(encode());
  }

  private byte[] encode() throws IOException {
    var bytes = new ByteArrayOutputStream();
    var checked = new CheckedOutputStream(bytes, new CRC32C());
    var out = new DataOutputStream(checked);
    out.writeLong(MAGIC);
    out.writeInt(VERSION);
    for (long number :
        new long[] {size, done, seal.changed, seal.epoch, seal.checkedAt, heat, usedAt}) {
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
    try (var checked =
        new CheckedInputStream(
            new BufferedInputStream(new FileInputStream(file.toFile())), new CRC32C())) {
      var in = new DataInputStream(checked);
      if (in.readLong() != MAGIC) {
        return null;
      } else if (in.readInt() > VERSION) {
        throw new Newer();
      }
      long size = in.readLong();
      long done = in.readLong();
      var seal = new Seal(in.readLong(), in.readLong(), in.readLong());
      long heat = in.readLong();
      long usedAt = in.readLong();
      var record = new CopyRecord(in.readUTF(), in.readUTF(), size, done, seal, heat, usedAt);
      int checksum = (int) checked.getChecksum().getValue();
      return in.readInt() == checksum && size > 0 && done >= 0 && done <= size ? record : null;
    } catch (EOFException | UTFDataFormatException damaged) {
      return null;
    }
  }
}
