package io.foreread.trace;

import io.foreread.predictor.table.PathBytes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads what {@link TraceEncoder} wrote, up to the last whole chunk. */
final class TraceDecoder implements Trace {
  private final InputStream in;
  private final ByteBuffer chunk = ByteBuffer.allocate(TraceEncoder.MAX_CHUNK).limit(0);
  private final @Nullable String[] paths = new String[TraceEncoder.MAX_FILES];
  private final long[] sizes = new long[TraceEncoder.MAX_FILES];
  private final long[] ends = new long[TraceEncoder.MAX_FILES];
  private long micros;
  private long chunks;
  private long lost;
  private boolean torn;

  TraceDecoder(InputStream in) throws IOException {
    this.in = in;
    byte[] header = in.readNBytes(TraceEncoder.header().length);
    int version =
        header.length < TraceEncoder.header().length
            ? 0
            : ByteBuffer.wrap(header).getInt(Long.BYTES);
    if (version != TraceEncoder.VERSION) {
      throw new IOException(
          version > 0
              ? "its format, version " + version + ", is of a later release"
              : "its header is damaged");
    }
  }

  @Override
  public boolean next(Event into) throws IOException {
    try {
      while (chunk.hasRemaining() || nextChunk()) {
        long kind = number();
        if (kind == TraceEncoder.NAME) {
          readName();
        } else if (kind == TraceEncoder.LOST) {
          lost += number();
        } else {
          readEvent(kind, into);
          return true;
        }
      }
      return false;
    } catch (BufferUnderflowException e) {
      throw damaged();
    }
  }

  private void readName() throws IOException {
    int file = below(TraceEncoder.MAX_FILES);
    sizes[file] = number();
    byte[] name = new byte[below(TraceEncoder.MAX_NAME + 1)];
    chunk.get(name);
    paths[file] = PathBytes.decode(name);
    ends[file] = 0;
  }

  private void readEvent(long kind, Event into) throws IOException {
    into.write = kind == TraceEncoder.WRITE_EVENT;
    micros += signed();
    into.nanos = Math.max(0, micros * 1000);
    into.thread = number();
    int file = below(TraceEncoder.MAX_FILES);
    into.offset = ends[file] + signed();
    into.length = number();
    into.stallNanos = number() * 1000;
    String path = paths[file];
    boolean placed = into.offset >= (into.write ? Event.UNKNOWN : 0) && into.length >= 0;
    if (path == null || !placed || (!into.write && kind != TraceEncoder.READ_EVENT)) {
      throw damaged();
    }
    into.path = path;
    into.fileSize = sizes[file];
    ends[file] = into.offset + into.length;
  }

  private boolean nextChunk() throws IOException {
    var frame = ByteBuffer.wrap(in.readNBytes(2 * Integer.BYTES));
    if (frame.capacity() < 2 * Integer.BYTES) {
      torn |= frame.capacity() > 0;
      return false;
    }
    chunks++;
    int length = frame.getInt();
    if (length < 0 || length > chunk.capacity()) {
      throw damaged();
    }
    // A crash can leave a file longer than what reached it, and the rest reads as zeros.
    if (length == 0 || in.readNBytes(chunk.array(), 0, length) < length) {
      torn = true;
      return false;
    }
    var crc = new CRC32C();
    crc.update(chunk.array(), 0, length);
    if (frame.getInt() != (int) crc.getValue()) {
      throw damaged();
    }
    chunk.clear().limit(length);
    return true;
  }

  private int below(int limit) throws IOException {
    long value = number();
    if (value < 0 || value >= limit) {
      throw damaged();
    }
    return (int) value;
  }

  private long signed() {
    long value = number();
    return (value >>> 1) ^ -(value & 1);
  }

  private long number() {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = chunk.get();
      value |= (long) (next & 0x7F) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  private IOException damaged() {
    return new IOException("chunk " + chunks + " is damaged");
  }

  @Override
  public List<String> remarks() {
    var remarks = new ArrayList<String>();
    if (torn) {
      remarks.add("the trace was cut short; it was read up to its last whole chunk");
    }
    if (lost > 0) {
      remarks.add(lost + " events were lost while recording, because the disk could not keep up");
    }
    return remarks;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
