package io.foreread.agent.host;

import io.foreread.agent.jdk.RawPaths;
import io.foreread.predictor.table.PathBytes;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.StringTokenizer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the kernel's text files, in {@code /proc} and {@code /sys}. Some are megabytes long, so
 * they come a line at a time.
 */
public class ProcFiles {

  private static final int CHUNK_BYTES = 4096;

  /** More than Linux allows an environment, which is the longest line. A longer one is split. */
  private static final int LONGEST_LINE = 8 << 20;

  InputStream stream(String path) throws IOException {
    return new FileInputStream(path);
  }

  /**
   * The device and inode behind a path, as the JDK prints a file's key; empty if there is nothing.
   */
  String keyOf(String path) {
    return RawPaths.keyOf(path);
  }

  /** The lines of one file, with paths spelled as {@link PathBytes} does. */
  public static final class Lines implements Closeable {
    private final InputStream source;
    private final byte[] chunk = new byte[CHUNK_BYTES];
    private final ByteArrayOutputStream line = new ByteArrayOutputStream();
    private int at;
    private int end;

    private Lines(InputStream source) {
      this.source = source;
    }

    /** Null after the last. */
    public @Nullable String next() throws IOException {
      line.reset();
      do {
        int from = at;
        while (at < end && chunk[at] != '\n') {
          at++;
        }
        line.write(chunk, from, at - from);
        if (at < end) {
          at++;
          return PathBytes.decode(line.toByteArray());
        }
        at = 0;
        end = Math.max(0, source.read(chunk));
      } while (end > 0 && line.size() < LONGEST_LINE);
      return line.size() == 0 ? null : PathBytes.decode(line.toByteArray());
    }

    @Override
    public void close() throws IOException {
      source.close();
    }
  }

  public final Lines open(String path) throws IOException {
    return new Lines(stream(path));
  }

  /** All the lines of a short file; none if it cannot be read. */
  public final List<String> lines(String path) {
    var all = new ArrayList<String>();
    try (Lines lines = open(path)) {
      for (String line; (line = lines.next()) != null; ) {
        all.add(line);
      }
    } catch (IOException absent) {
      all.clear();
    }
    return all;
  }

  /** The number at a place in the first line with a prefix, or {@code otherwise}. */
  public final long number(String path, String prefix, int word, long otherwise) {
    try (Lines lines = open(path)) {
      for (String line; (line = lines.next()) != null; ) {
        if (line.startsWith(prefix)) {
          return Long.parseLong(words(line).get(word));
        }
      }
      return otherwise;
    } catch (IOException | NumberFormatException | IndexOutOfBoundsException absentOrUnlimited) {
      return otherwise;
    }
  }

  static List<String> words(String line) {
    var words = new ArrayList<String>();
    for (var tokens = new StringTokenizer(line); tokens.hasMoreTokens(); ) {
      words.add(tokens.nextToken());
    }
    return words;
  }

  /** A device number as {@code stat} gives it. */
  static long device(long major, long minor) {
    return (major & 0xFFF) << 8 | (major & ~0xFFFL) << 32 | (minor & 0xFF) | (minor & ~0xFFL) << 12;
  }

  static long majorOf(long device) {
    return (device >>> 8 & 0xFFF) | (device >>> 32 & 0xFFFFF000L);
  }

  static long minorOf(long device) {
    return (device & 0xFF) | (device >>> 12 & 0xFFFFFF00L);
  }
}
