package io.foreread.trace;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Where a text format keeps each part of an event, and in what unit. */
final class Columns {
  private static final int ABSENT = -1;
  private static final int SECTOR = Heading.SECTOR;
  private static final long SECOND = Heading.SECOND;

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

  /** The header's words, or the format's name if there is no header. */
  private List<String> headings = List.of();

  private String format = "";
  private boolean timeUnitGuessed;
  private int widest;

  private Columns(int blockSize) {
    this.blockSize = blockSize;
  }

  /** The columns of a format that has no header. */
  static Columns of(TraceFormat format, int blockSize) {
    var columns = new Columns(blockSize);
    columns.format = format.toString();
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
    columns.format = TraceFormat.CSV.toString();
    columns.headings = IntStream.range(0, header.size()).mapToObj(header::text).toList();
    for (int at = header.size() - 1; at >= 0; at--) {
      Heading heading = Heading.of(header.text(at), blockSize);
      if (heading != null) {
        switch (heading.part()) {
          case OFFSET -> columns.offset(at, heading.unit());
          case LENGTH -> columns.length(at, heading.unit());
          case TIME -> columns.time(at, heading.unit());
          case OPERATION -> columns.operation = at;
          case FILE -> columns.file = at;
          case HOST -> columns.host = at;
          case THREAD -> columns.thread = at;
        }
      }
    }
    if (columns.host != ABSENT && columns.timeUnit == Heading.UNSTATED) {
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
    widest = Math.max(widest, line.size());
    into.offset = line.scaled(offset, offsetUnit, 1L << 62);
    into.length = length == ABSENT ? blockSize : line.scaled(length, lengthUnit, MAX_LENGTH);
    if (time != ABSENT && timeUnit == Heading.UNSTATED) {
      timeUnit = Heading.timeUnitOf(line.decimal(time).doubleValue());
      timeUnitGuessed = true;
    }
    // DiskSim's own traces count milliseconds with a fraction; whole numbers are nanoseconds.
    boolean millis = flags && (line.text(time).contains(".") || line.text(time).contains(","));
    timeUnit = millis ? 1_000_000 : timeUnit;
    into.nanos = time == ABSENT ? Event.UNKNOWN : line.nanos(time, timeUnit);
    into.write =
        operation != ABSENT && (flags ? (line.flags(operation) & 1) == 0 : line.isWrite(operation));
    into.thread = thread == ABSENT ? 0 : line.name(thread).hashCode();
    into.path =
        file == ABSENT
            ? "/disk"
            : pathOf(host == ABSENT ? line.name(file) : line.name(host) + "/" + line.name(file));
  }

  /** Which columns have been used, in what units, and which not. */
  String describe() {
    var used = new StringJoiner(", ");
    var ignored = new StringJoiner(", ");
    for (int at = 0; at < Math.max(widest, headings.size()); at++) {
      String name = at < headings.size() ? "'" + headings.get(at) + "'" : "column " + (at + 1);
      String meaning = meaningOf(at);
      (meaning.isEmpty() ? ignored : used).add(meaning.isEmpty() ? name : name + " is " + meaning);
    }
    return "read as "
        + format
        + ": "
        + used
        + (length == ABSENT ? "; each is " + blockSize + " bytes long" : "")
        + (operation == ABSENT ? "; all are reads" : "")
        + (file == ABSENT ? "; all are of one file" : "")
        + (ignored.length() == 0 ? "" : "; ignored: " + ignored);
  }

  private String meaningOf(int column) {
    if (column == offset || column == length) {
      return column == offset
          ? "the offset in " + Heading.sizeWord(offsetUnit)
          : "the length in " + Heading.sizeWord(lengthUnit);
    } else if (column == time) {
      return "the time in "
          + Heading.timeWord(timeUnit)
          + (timeUnitGuessed ? " (judging by its size; a heading such as time_ms would say)" : "");
    }
    return column == operation
        ? "read or write"
        : column == file
            ? "the file"
            : column == host ? "the host" : column == thread ? "the thread" : "";
  }

  private String pathOf(String name) {
    if (paths.size() > 1 << 16) {
      paths.clear();
    }
    return paths.computeIfAbsent(name, key -> key.startsWith("/") ? key : "/" + key);
  }
}
