package io.foreread.trace;

import static io.foreread.disks.device.Timeouts.SECOND;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What a column's heading says: the part of an event that it holds, and its unit.
 *
 * @param unit in bytes or nanoseconds; {@link #UNSTATED} if only the values can tell
 */
record Heading(Part part, long unit) {
  enum Part {
    OFFSET,
    LENGTH,
    TIME,
    OPERATION,
    FILE,
    HOST,
    THREAD
  }

  static final long UNSTATED = 0;
  static final int SECTOR = 512;

  private static final Pattern TIME_UNIT =
      Pattern.compile(
          "(s|secs?|seconds?)|(ms|msecs?|milli(?:s|seconds?))|(us|usecs?|micro(?:s|seconds?))|(ns|nsecs?|nano(?:s|seconds?))");

  /**
   * Null if it names nothing that is of use. A unit may follow the name, as in "Size (KB)" or
   * "time_ms".
   */
  static @Nullable Heading of(String text, int blockSize) {
    String word =
        text.toLowerCase(Locale.ROOT).replace('µ', 'u').replace('μ', 'u').replaceAll("[^a-z]", "");
    for (int end = word.length(); end > 0; end--) {
      Heading plain = named(word.substring(0, end), blockSize);
      Heading found =
          plain == null || end == word.length()
              ? plain
              : plain.in(word.substring(end).replaceFirst("^in", ""), blockSize);
      if (found != null) {
        return found;
      }
    }
    return null;
  }

  private static @Nullable Heading named(String name, int blockSize) {
    return switch (name) {
      case "offset", "off", "byteoffset", "fileoffset", "iooffset", "position", "pos", "address" ->
          new Heading(Part.OFFSET, 1);
      case "lbn", "lba", "sector" -> new Heading(Part.OFFSET, SECTOR);
      case "block", "blockno", "blocknumber" -> new Heading(Part.OFFSET, blockSize);
      case "size", "length", "len", "bytes", "nbytes", "numbytes" -> new Heading(Part.LENGTH, 1);
      case "iosize", "requestsize", "reqsize" -> new Heading(Part.LENGTH, 1);
      case "sectors", "nsectors" -> new Heading(Part.LENGTH, SECTOR);
      case "time", "timestamp", "ts", "starttime" -> new Heading(Part.TIME, UNSTATED);
      case "seconds" -> new Heading(Part.TIME, SECOND);
      case "op", "opcode", "operation", "type", "iotype", "optype", "rw", "action", "direction" ->
          new Heading(Part.OPERATION, 1);
      case "file", "path", "filename", "fname", "filepath", "fileid" -> new Heading(Part.FILE, 1);
      case "device", "deviceid", "dev", "disk", "diskid", "disknumber" -> new Heading(Part.FILE, 1);
      case "asu", "volume", "volumeid", "lun" -> new Heading(Part.FILE, 1);
      case "hostname" -> new Heading(Part.HOST, 1);
      case "thread", "threadid", "tid", "pid" -> new Heading(Part.THREAD, 1);
      default -> null;
    };
  }

  private @Nullable Heading in(String word, int blockSize) {
    if (part == Part.OFFSET || part == Part.LENGTH) {
      long bytes =
          switch (word) {
            case "b", "byte", "bytes" -> 1;
            case "k", "kb", "kib" -> 1 << 10;
            case "mb", "mib" -> 1 << 20;
            case "sector", "sectors" -> SECTOR;
            case "blocks" -> blockSize;
            default -> 0;
          };
      return bytes == 0 || unit != 1 ? null : new Heading(part, bytes);
    }
    Matcher time = TIME_UNIT.matcher(word);
    if (part != Part.TIME || !time.matches()) {
      return null;
    }
    long belowSecond = time.group(2) != null ? 1_000_000 : time.group(3) != null ? 1000 : 1;
    return new Heading(part, time.group(1) != null ? SECOND : belowSecond);
  }

  /**
   * The unit in which a time would be a date of this age: since 1970, or as Windows counts since
   * 1601. A small one is seconds.
   */
  static long timeUnitOf(double value) {
    return value >= 5e17
        ? 1
        : value >= 1e17 ? 100 : value >= 1e14 ? 1000 : value >= 1e11 ? 1_000_000 : SECOND;
  }
}
