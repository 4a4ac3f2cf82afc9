package io.foreread.predictor.table;

import java.util.zip.CRC32C;

/**
 * The framing of a table file, which docs/formats.md specifies: a magic number, then chunks of
 * bounded size, each with its own checksum, so that a table streams in constant memory.
 */
final class TableFormat {
  /** "FORETABL". */
  static final long MAGIC = 0x464F52455441424CL;

  static final int VERSION = 3;

  /** The first version with measurements, and with the parts of each block. */
  static final int WITH_PARTS = 2;

  /** The first version with the hot set. */
  static final int WITH_PAGES = 3;

  static final byte HEADER = 'H';
  static final byte NAMES = 'N';
  static final byte VERDICTS = 'V';
  static final byte PAGES = 'P';
  static final byte ROWS = 'R';
  static final byte END = 'E';
  static final int MAX_CHUNK = 1 << 16;
  static final int MAX_NAME = 1 << 14;
  private static final int ROW_HEAD = 10;
  private static final int LINK = 13;
  static final int MIN_ROW = ROW_HEAD + LINK;
  static final int MAX_ROW = ROW_HEAD + 1 + LINK * TableSettings.MAX_BRANCH_FACTOR;

  private TableFormat() {}

  static int checksum(byte kind, byte[] payload, int length) {
    var crc = new CRC32C();
    crc.update(kind);
    crc.update(payload, 0, length);
    return (int) crc.getValue();
  }
}
