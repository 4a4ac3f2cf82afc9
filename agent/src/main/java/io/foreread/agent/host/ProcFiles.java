package io.foreread.agent.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.StringTokenizer;

/** Reads the kernel's small text files. */
public final class ProcFiles {
  private ProcFiles() {}

  /** The lines of a file; none if it cannot be read. */
  public static List<String> lines(String path) {
    var lines = new ArrayList<String>();
    try (var in = new FileInputStream(path)) {
      // Not readAllBytes, which trusts the size that these files lie about.
      var bytes = new ByteArrayOutputStream();
      byte[] chunk = new byte[4096];
      for (int count; (count = in.read(chunk)) > 0; ) {
        bytes.write(chunk, 0, count);
      }
      String text = bytes.toString(UTF_8);
      for (int start = 0, end; start < text.length(); start = end + 1) {
        end = text.indexOf('\n', start);
        end = end < 0 ? text.length() : end;
        lines.add(text.substring(start, end));
      }
    } catch (IOException absent) {
      lines.clear();
    }
    return lines;
  }

  static List<String> words(String line) {
    var words = new ArrayList<String>();
    for (var tokens = new StringTokenizer(line); tokens.hasMoreTokens(); ) {
      words.add(tokens.nextToken());
    }
    return words;
  }

  /** The number at a place in the first line with a prefix, or {@code otherwise}. */
  static long number(String path, String prefix, int word, long otherwise) {
    for (String line : lines(path)) {
      if (line.startsWith(prefix)) {
        try {
          return Long.parseLong(words(line).get(word));
        } catch (NumberFormatException | IndexOutOfBoundsException unlimited) {
          return otherwise;
        }
      }
    }
    return otherwise;
  }

  /** A device number as {@code stat} gives it. */
  static long device(long major, long minor) {
    return (major & 0xFFF) << 8 | (major & ~0xFFFL) << 32 | (minor & 0xFF) | (minor & ~0xFFL) << 12;
  }

  static long minorOf(long device) {
    return (device & 0xFF) | (device >>> 12 & 0xFFFFFF00L);
  }
}
