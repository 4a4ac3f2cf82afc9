package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** Writes a table while it goes on learning: each row is copied whole, in its own time. */
public final class TableWriter implements Consumer<Row> {
  private final DataOutputStream out;
  private final ByteBuffer chunk =
      ByteBuffer.allocate(
          TableFormat.MAX_CHUNK + SuccessorTable.ROWS_AT_ONCE * TableFormat.MAX_ROW);

  /** The table's file numbers as positions in the list of names. */
  private final Map<Integer, Integer> positions = new HashMap<>();

  /** Where the last row that fits in a chunk ends. */
  private int fitting;

  private TableWriter(OutputStream out) {
    this.out = new DataOutputStream(new BufferedOutputStream(out));
  }

  /** Writes the whole table and flushes, but does not close, the stream. */
  public static void write(SuccessorTable table, OutputStream out) throws IOException {
    new TableWriter(out).writeAll(table);
  }

  private void writeAll(SuccessorTable table) throws IOException {
    out.writeLong(TableFormat.MAGIC);
    chunk
        .putInt(TableFormat.VERSION)
        .putInt(table.blockSize())
        .putInt(table.settings().weightCeiling());
    emit(TableFormat.HEADER);
    writeNames(table);
    writeMeasurements(table);
    writePages(table.hotPages());
    writeRows(table);
    emit(TableFormat.END);
    out.flush();
  }

  private void makeRoom(int bytes, byte kind) throws IOException {
    if (chunk.position() + bytes > TableFormat.MAX_CHUNK) {
      emit(kind);
    }
  }

  private void writeNames(SuccessorTable table) throws IOException {
    for (var name : table.names().entrySet()) {
      byte[] path = PathBytes.encode(name.getKey());
      if (path.length <= TableFormat.MAX_NAME) {
        makeRoom(Short.BYTES + path.length, TableFormat.NAMES);
        chunk.putShort((short) path.length).put(path);
        positions.put(name.getValue(), positions.size());
      }
    }
    emit(TableFormat.NAMES);
  }

  private void writeMeasurements(SuccessorTable table) throws IOException {
    for (StoredMeasurements.Measurement measurement : table.measurements().copy()) {
      byte[] path = PathBytes.encode(measurement.path());
      byte[] value = PathBytes.encode(measurement.value());
      if (Math.max(path.length, value.length) <= TableFormat.MAX_NAME) {
        makeRoom(
            1 + Long.BYTES + 2 * Short.BYTES + path.length + value.length, TableFormat.VERDICTS);
        chunk.put(measurement.topic()).putLong(measurement.wallMillis());
        chunk.putShort((short) path.length).put(path).putShort((short) value.length).put(value);
      }
    }
    emit(TableFormat.VERDICTS);
  }

  private void writePages(HotPages pages) throws IOException {
    for (String name : pages.paths()) {
      byte[] path = PathBytes.encode(name);
      for (long region = -1;
          path.length <= TableFormat.MAX_NAME
              && (region = pages.regionAfter(name, region)) >= 0; ) {
        int[] entries = pages.copy(name, region);
        for (int from = 0, count; from < entries.length; from += count) {
          count = Math.min(entries.length - from, TableFormat.MAX_CHUNK / 2 / Integer.BYTES);
          makeRoom(
              2 * Short.BYTES + path.length + Long.BYTES + count * Integer.BYTES,
              TableFormat.PAGES);
          chunk.putShort((short) path.length).put(path).putLong(region).putShort((short) count);
          chunk.asIntBuffer().put(entries, from, count);
          chunk.position(chunk.position() + count * Integer.BYTES);
        }
      }
    }
    emit(TableFormat.PAGES);
  }

  private void writeRows(SuccessorTable table) throws IOException {
    for (int from = 0, size = table.size(); from < size; from += SuccessorTable.ROWS_AT_ONCE) {
      table.readForSaving(from, this);
      // Only now, since the table's monitor must not be held while the stream waits.
      if (chunk.position() > TableFormat.MAX_CHUNK) {
        emit(TableFormat.ROWS, fitting);
      }
    }
    emit(TableFormat.ROWS);
  }

  /** Takes one row, but for what mentions a forgotten path. */
  @Override
  public void accept(Row row) {
    int start = chunk.position();
    long key = renumbered(row.key);
    chunk.putLong(key).put((byte) row.heat).put((byte) row.parts).put((byte) 0);
    int countAt = chunk.position() - 1;
    int count = 0;
    for (int link = 0; link < row.count; link++) {
      long successor = renumbered(row.successors[link]);
      if (successor != BlockKey.NONE) {
        chunk.putLong(successor).putFloat(row.weights[link]).put(row.contexts[link]);
        count++;
      }
    }
    chunk.put(countAt, (byte) count);
    if (key == BlockKey.NONE || count == 0) {
      chunk.position(start);
    }
    fitting = chunk.position() <= TableFormat.MAX_CHUNK ? chunk.position() : fitting;
  }

  private long renumbered(long key) {
    Integer position = positions.get(BlockKey.file(key));
    return position == null ? BlockKey.NONE : BlockKey.of(position, BlockKey.block(key));
  }

  private void emit(byte kind) throws IOException {
    emit(kind, chunk.position());
  }

  /** Writes the first bytes as a chunk, and keeps the rest for the next. */
  private void emit(byte kind, int length) throws IOException {
    out.writeByte(kind);
    out.writeInt(length);
    out.write(chunk.array(), 0, length);
    out.writeInt(TableFormat.checksum(kind, chunk.array(), length));
    chunk.flip().position(length);
    chunk.compact();
    fitting = chunk.position();
  }
}
