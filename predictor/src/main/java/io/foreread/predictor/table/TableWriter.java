package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/** Writes a table while it goes on learning: each row is copied whole, in its own time. */
public final class TableWriter {
  private final DataOutputStream out;
  private final ByteBuffer chunk = ByteBuffer.allocate(TableFormat.MAX_CHUNK);

  /** The table's file numbers as positions in the list of names. */
  private final Map<Integer, Integer> positions = new HashMap<>();

  private TableWriter(OutputStream out) {
    this.out = new DataOutputStream(new BufferedOutputStream(out));
  }

  /** Writes the whole table and flushes, but does not close, the stream. */
  public static void write(SuccessorTable table, OutputStream out) throws IOException {
    var writer = new TableWriter(out);
    writer.out.writeLong(TableFormat.MAGIC);
    writer.chunk.putInt(TableFormat.VERSION).putInt(table.blockSize());
    writer.chunk.putInt(table.settings().weightCeiling());
    writer.emit(TableFormat.HEADER);
    writer.writeNames(table);
    writer.writeVerdicts(table);
    writer.writeRows(table);
    writer.emit(TableFormat.END);
    writer.out.flush();
  }

  private void writeNames(SuccessorTable table) throws IOException {
    for (var name : table.names().entrySet()) {
      byte[] path = PathBytes.encode(name.getKey());
      if (path.length <= TableFormat.MAX_NAME) {
        if (chunk.remaining() < Short.BYTES + path.length) {
          emit(TableFormat.NAMES);
        }
        chunk.putShort((short) path.length).put(path);
        positions.put(name.getValue(), positions.size());
      }
    }
    emit(TableFormat.NAMES);
  }

  private void writeVerdicts(SuccessorTable table) throws IOException {
    for (Verdicts.Verdict verdict : table.verdicts().copy()) {
      byte[] path = PathBytes.encode(verdict.path());
      byte[] value = PathBytes.encode(verdict.value());
      if (Math.max(path.length, value.length) <= TableFormat.MAX_NAME) {
        if (chunk.remaining() < 1 + Long.BYTES + 2 * Short.BYTES + path.length + value.length) {
          emit(TableFormat.VERDICTS);
        }
        chunk.put(verdict.topic()).putLong(verdict.wallMillis());
        chunk.putShort((short) path.length).put(path).putShort((short) value.length).put(value);
      }
    }
    emit(TableFormat.VERDICTS);
  }

  private void writeRows(SuccessorTable table) throws IOException {
    var row = new Row();
    for (int index = 0, size = table.size(); index < size; index++) {
      if (chunk.remaining() < TableFormat.MAX_ROW) {
        emit(TableFormat.ROWS);
      }
      table.readAt(index, row);
      putRow(row);
    }
    emit(TableFormat.ROWS);
  }

  /** Leaves out what mentions a forgotten path. */
  private void putRow(Row row) {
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
  }

  private long renumbered(long key) {
    Integer position = positions.get(BlockKey.file(key));
    return position == null ? BlockKey.NONE : BlockKey.of(position, BlockKey.block(key));
  }

  private void emit(byte kind) throws IOException {
    out.writeByte(kind);
    out.writeInt(chunk.position());
    out.write(chunk.array(), 0, chunk.position());
    out.writeInt(TableFormat.checksum(kind, chunk.array(), chunk.position()));
    chunk.clear();
  }
}
