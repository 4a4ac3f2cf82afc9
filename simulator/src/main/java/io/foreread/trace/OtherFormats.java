package io.foreread.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Formats that people may well have, and that cannot be read. Each is named, with what to do about
 * it.
 */
final class OtherFormats {
  private static final String CONVERT =
      "convert it to CSV with the columns time, op, offset and size";

  /** By their first bytes, as Latin-1. */
  private static final Map<String, String> MAGICS =
      Map.of(
          "\007tae", "blktrace's binary output; " + CONVERT,
          "eat\007", "blktrace's binary output; " + CONVERT,
          "PAR1", "a Parquet file; " + CONVERT,
          "FLR\0", "a Flight Recorder file; record with the agent's record option instead",
          "PERFILE2", "perf's output; " + CONVERT,
          "FORETABL", "a learned table, not a trace; record one with the agent's record option",
          "\004\"M\030", "an lz4 file; unpack it, or use gzip, xz or zstd",
          "SQLite f", "an SQLite database; " + CONVERT);

  /** By a line. */
  private static final Map<String, String> LINES =
      Map.of(
          "\\s*\\d+,\\d+\\s+\\d+\\s+\\d+\\s+\\d+\\.\\d+\\s+\\d+\\s+[A-Z]{1,2}\\s.*",
              "blkparse's output; " + CONVERT,
          "fio version \\d iolog.*", "an fio log; " + CONVERT,
          "(\\[pid\\s+\\d+] |\\d+\\s+)?([\\d:.]+ )?\\w+\\(.*\\)\\s+= -?\\w.*",
              "strace's output; record with the agent's record option instead",
          "\\s*\\[?\\s*\\{\\s*\".*", "JSON; " + CONVERT);

  private OtherFormats() {}

  static void refuse(byte[] start) throws IOException {
    String text = new String(start, ISO_8859_1);
    refuse(MAGICS, text::startsWith);
  }

  static void refuse(String line) throws IOException {
    refuse(LINES, line::matches);
  }

  private static void refuse(Map<String, String> formats, Predicate<String> fits)
      throws IOException {
    for (Map.Entry<String, String> format : formats.entrySet()) {
      if (fits.test(format.getKey())) {
        throw new IOException("it is " + format.getValue());
      }
    }
  }
}
