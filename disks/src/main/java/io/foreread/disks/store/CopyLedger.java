package io.foreread.disks.store;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What the whole copies in a cache directory take of it, as all processes must see it.
 * docs/formats.md specifies its file.
 *
 * @param serial changes whenever a copy comes, goes or is published
 */
public record CopyLedger(long serial, long bytes) {
  /** "FORELEDG". */
  private static final long MAGIC = 0x464F52454C454447L;

  private static final int VERSION = 1;
  private static final int BYTES = 36;
  private static final String NAME = "ledger.foreread";

  /** The folder of the copies, beside the file of blocks. */
  public static Path folderBeside(Path blocks) {
    return blocks.resolveSibling("copies");
  }

  /** Null if there is none, or it is damaged. Later versions only add to its end. */
  public static @Nullable CopyLedger read(Path folder) {
    File file = folder.resolve(NAME).toFile();
    try (InputStream in =
        file.isFile() ? new FileInputStream(file) : InputStream.nullInputStream()) {
      ByteBuffer bytes = ByteBuffer.wrap(in.readNBytes(BYTES));
      return bytes.remaining() == BYTES && bytes.getLong() == MAGIC && bytes.getInt() >= VERSION
          ? new CopyLedger(bytes.getLong(), bytes.getLong())
          : null;
    } catch (IOException unreadable) {
      return null;
    }
  }

  /** In place, so that it works on a full disk. */
  public void write(Path folder, PrivateFiles files) throws IOException {
    files.createFile(folder.resolve(NAME));
    try (var out = new RandomAccessFile(folder.resolve(NAME).toFile(), "rw")) {
      ByteBuffer ledger = ByteBuffer.allocate(BYTES).putLong(MAGIC).putInt(VERSION);
      out.write(ledger.putLong(serial).putLong(bytes).array());
    }
  }
}
