package io.foreread.trace;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Where a text format keeps each part of an event, and in what unit. */
final class Columns {
  private static final int ABSENT = -1;
  private static final int SECTOR = 512;
  private static final long SECOND = 1_000_000_000;

  /** Longer than any request to a real device. */
  private static final long MAX_LENGTH = 1L << 32;

  private final int blockSize;
  private final Map<String, String> paths = new HashMap<>();
  private int least;
  private int most = Integer.MAX_VALUE;
  private int offset = ABSENT;
  private long offsetUnit = 1;
  private int length = ABSENT;
  private long lengthUnit = 1;
  private int time = ABSENT;
  private long timeUnit = SECOND;
  private int operation = ABSENT;
  private int file = ABSENT;
  private int host = ABSENT;
  private int thread = ABSENT;

  /** DiskSim marks a read by the lowest bit of its flags. */
  private boolean flags;

  private Columns(int blockSize) {
    this.blockSize = blockSize;
  }

  /** The columns of a format that has no header. */
  static Columns of(TraceFormat format, int blockSize) {
    var columns = new Columns(blockSize);
    switch (format) {
      case BLOCKS -> columns.fields(1, 1).offset(0, blockSize);
      case ARC -> columns.fields(4, 4).offset(0, SECTOR).length(1, SECTOR);
      case SPC ->
          columns
              .fields(5, Integer.MAX_VALUE)
              .rest(0, 3)
              .offset(1, SECTOR)
              .length(2, 1)
              .time(4, SECOND);
      case MSR -> columns.fields(7, 7).rest(2, 3).offset(4, 1).length(5, 1).time(0, 100).host = 1;
      case DISKSIM ->
          columns.fields(5, 5).rest(1, 4).offset(2, SECTOR).length(3, SECTOR).time(0, 1).flags =
              true;
      case FOREREAD, CSV -> throw new IllegalArgumentException(format + " has no fixed columns");
    }
    return columns;
  }

  /** The columns that a header names, or null if the line names no offset. */
  static @Nullable Columns named(Fields header, int blockSize) {
    var columns = new Columns(blockSize);
    for (int at = header.size() - 1; at >= 0; at--) {
      switch (header.text(at).toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "")) {
        case "offset", "byteoffset", "position" -> columns.offset(at, 1);
        case "lbn", "lba", "sector" -> columns.offset(at, SECTOR);
        case "block" -> columns.offset(at, blockSize);
        case "size", "length", "len", "bytes", "iosize" -> columns.length(at, 1);
        case "sectors" -> columns.length(at, SECTOR);
        case "time", "timestamp", "seconds", "times" -> columns.time(at, SECOND);
        case "timems", "timestampms" -> columns.time(at, 1_000_000);
        case "timeus", "timestampus" -> columns.time(at, 1_000);
        case "timens", "timestampns" -> columns.time(at, 1);
        case "op", "opcode", "operation", "type", "iotype", "rw" -> columns.operation = at;
        case "file",
            "path",
            "filename",
            "device",
            "deviceid",
            "disk",
            "disknumber",
            "asu",
            "volume" ->
            columns.file = at;
        case "hostname" -> columns.host = at;
        case "thread", "tid", "pid" -> columns.thread = at;
        default -> {}
      }
    }
    if (columns.host != ABSENT && columns.timeUnit == SECOND) {
      // MSR Cambridge's columns, with their names.
      columns.timeUnit = 100;
    }
    return columns.offset == ABSENT ? null : columns.fields(0, header.size());
  }

  private Columns fields(int atLeast, int atMost) {
    least = atLeast;
    most = atMost;
    return this;
  }

  private Columns offset(int column, long unit) {
    offset = column;
    offsetUnit = unit;
    return this;
  }

  private Columns length(int column, long unit) {
    length = column;
    lengthUnit = unit;
    return this;
  }

  private Columns time(int column, long unit) {
    time = column;
    timeUnit = unit;
    return this;
  }

  private Columns rest(int fileColumn, int operationColumn) {
    file = fileColumn;
    operation = operationColumn;
    return this;
  }

  /** Throws {@code IllegalArgumentException} saying what is wrong with the line. */
  void parse(Fields line, Event into) {
    if (line.size() < least || line.size() > most) {
      int expected = line.size() < least ? least : most;
      throw new IllegalArgumentException(
          "expected "
              + expected
              + (expected == 1 ? " field" : " fields")
              + ", found "
              + line.size());
    }
    long start = line.whole(offset);
    long count = length == ABSENT ? 1 : line.whole(length);
    long unit = length == ABSENT ? blockSize : lengthUnit;
    if (start > (1L << 62) / offsetUnit || count > MAX_LENGTH / unit) {
      throw new IllegalArgumentException("the offset or the length is impossibly large");
    }
    into.offset = start * offsetUnit;
    into.length = count * unit;
    // DiskSim's own traces count milliseconds with a fraction; whole numbers are nanoseconds.
    boolean millis = flags && (line.text(time).contains(".") || line.text(time).contains(","));
    into.nanos = time == ABSENT ? Event.UNKNOWN : line.nanos(time, millis ? 1_000_000 : timeUnit);
    into.write =
        operation != ABSENT && (flags ? (line.whole(operation) & 1) == 0 : line.isWrite(operation));
    into.thread = thread == ABSENT ? 0 : line.text(thread).hashCode();
    into.path =
        file == ABSENT
            ? "/disk"
            : pathOf(host == ABSENT ? line.text(file) : line.text(host) + "/" + line.text(file));
  }

  private String pathOf(String name) {
    if (paths.size() > 1 << 16) {
      paths.clear();
    }
    return paths.computeIfAbsent(name, key -> key.startsWith("/") ? key : "/" + key);
  }
}
