package io.foreread.trace;

import static io.foreread.disks.device.Timeouts.SECOND;
import static io.foreread.trace.Heading.Part.FILE;
import static io.foreread.trace.Heading.Part.HOST;
import static io.foreread.trace.Heading.Part.LENGTH;
import static io.foreread.trace.Heading.Part.OFFSET;
import static io.foreread.trace.Heading.Part.OPERATION;
import static io.foreread.trace.Heading.Part.THREAD;
import static io.foreread.trace.Heading.Part.TIME;
import static io.foreread.trace.Heading.SECTOR;
import static java.util.Objects.requireNonNull;

import io.foreread.trace.Heading.Part;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Where a text format keeps each part of an event, and in what unit. */
final class Columns {

  /** Longer than any request to a real device. */
  private static final long MAX_LENGTH = 1L << 32;

  private final int blockSize;
  private final Map<String, String> paths = new HashMap<>();
  private int least;
  private int most;
  private final Map<Part, Integer> places = new EnumMap<>(Part.class);

  /** In bytes or nanoseconds. */
  private final Map<Part, Long> units = new EnumMap<>(Part.class);

  /** DiskSim marks a read by the lowest bit of its flags. */
  private boolean flags;

  private Columns(int blockSize) {
    this.blockSize = blockSize;
  }

  /** The columns of a format that has no header. */
  static Columns of(TraceFormat format, int blockSize) {
    var columns = new Columns(blockSize);

    switch (format) {
      case BLOCKS -> columns.inOrder(blockSize, 0, OFFSET);
      case ARC -> columns.inOrder(SECTOR, 0, OFFSET, LENGTH).least = columns.most = 4;
      case SPC ->
          columns
                  .inOrder(SECTOR, SECOND, FILE, OFFSET, LENGTH, OPERATION, TIME)
                  .with(LENGTH, 2, 1)
                  .most =
              Integer.MAX_VALUE;
      case MSR ->
          columns.inOrder(1, 100, TIME, HOST, FILE, OPERATION, OFFSET, LENGTH).least =
              columns.most = 7;
      case DISKSIM ->
          columns.inOrder(SECTOR, 1, TIME, FILE, OFFSET, LENGTH, OPERATION).flags = true;
      case FOREREAD, CSV -> throw new IllegalArgumentException(format + " has no fixed columns");
    }
    return columns;
  }

  /** The columns that a header names, or null if the line names no offset. */
  static @Nullable Columns named(Fields header, int blockSize) {
    var columns = new Columns(blockSize);

    for (int at = header.size() - 1; at >= 0; at--) {
      Heading heading = Heading.of(header.text(at), blockSize);
      if (heading != null) {
        columns.with(heading.part(), at, heading.unit());
      }
    }
    if (columns.has(HOST)) {
      // These are MSR Cambridge's columns, with their names.
      columns.units.replace(TIME, Heading.UNSTATED, 100L);
    }
    columns.most = header.size();
    return columns.has(OFFSET) ? columns : null;
  }

  private Columns inOrder(long sizeUnit, long timeUnit, Part... parts) {
    for (int at = 0; at < parts.length; at++) {
      with(parts[at], at, parts[at] == TIME ? timeUnit : sizeUnit);
    }
    least = parts.length;
    most = parts.length;
    return this;
  }

  private Columns with(Part part, int column, long unit) {
    places.put(part, column);
    units.put(part, unit);
    return this;
  }

  private boolean has(Part part) {
    return places.containsKey(part);
  }

  private int at(Part part) {
    return requireNonNull(places.get(part));
  }

  private long unitOf(Part part) {
    return requireNonNull(units.get(part));
  }

  /** Throws {@code IllegalArgumentException} saying what is wrong with the line. */
  void parse(Fields line, Event into) {
    if (line.size() < least || line.size() > most) {
      int expected = line.size() < least ? least : most;
      String fields = expected == 1 ? "1 field" : expected + " fields";
      throw new IllegalArgumentException("expected " + fields + ", found " + line.size());
    }

    into.offset = line.scaled(at(OFFSET), unitOf(OFFSET), 1L << 62);
    into.length = has(LENGTH) ? line.scaled(at(LENGTH), unitOf(LENGTH), MAX_LENGTH) : blockSize;
    into.nanos = has(TIME) ? nanosOf(line) : Event.UNKNOWN;
    into.write =
        has(OPERATION)
            && (flags ? (line.flags(at(OPERATION)) & 1) == 0 : line.isWrite(at(OPERATION)));
    into.thread = has(THREAD) ? line.name(at(THREAD)).hashCode() : 0;
    String host = has(HOST) ? line.name(at(HOST)) + "/" : "";
    into.path = has(FILE) ? pathOf(host + line.name(at(FILE))) : "/disk";
  }

  private long nanosOf(Fields line) {
    if (unitOf(TIME) == Heading.UNSTATED) {
      units.put(TIME, Heading.timeUnitOf(line.decimal(at(TIME)).doubleValue()));
    } else if (flags && line.text(at(TIME)).matches(".*[.,].*")) {
      // DiskSim's own traces count milliseconds with a fraction; whole numbers are nanoseconds.
      units.put(TIME, 1_000_000L);
    }
    return line.nanos(at(TIME), unitOf(TIME));
  }

  private String pathOf(String name) {
    if (paths.size() > 1 << 16) {
      paths.clear();
    }
    return paths.computeIfAbsent(name, key -> key.startsWith("/") ? key : "/" + key);
  }
}
