package io.foreread.trace;

import io.foreread.predictor.table.PathBytes;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.CRC32C;

/**
 * Packs events into the chunks of a trace file, which docs/formats.md specifies. Each chunk has its
 * own checksum, so a file that was cut short is sound up to its last whole chunk. Not thread-safe.
 */
public final class TraceEncoder {
  /** "FORETRCE". */
  static final long MAGIC = 0x464F524554524345L;

  static final int VERSION = 1;
  static final int MAX_CHUNK = 1 << 17;
  static final int MAX_NAME = 1 << 14;

  /** When this many files have been named, the numbering starts again. */
  static final int MAX_FILES = 1 << 12;

  static final int READ_EVENT = 0;
  static final int WRITE_EVENT = 1;
  static final int NAME = 2;
  static final int LOST = 3;

  private static final int FRAME = 2 * Integer.BYTES;

  private final ByteBuffer chunk = ByteBuffer.allocate(MAX_CHUNK).position(FRAME);
  private final Map<String, Integer> files = new HashMap<>();

  /** Where each file's last event ended; offsets are written relative to it. */
  private final long[] ends = new long[MAX_FILES];

  private final long startNanos;
  private long lastMicros;
  private long lost;

  public TraceEncoder(long startNanos) {
    this.startNanos = startNanos;
  }

  public static byte[] header() {
    return ByteBuffer.allocate(Long.BYTES + Integer.BYTES).putLong(MAGIC).putInt(VERSION).array();
  }

  /** Whether a file that begins with these bytes is a trace of any version. */
  public static boolean isTrace(byte[] start) {
    return start.length >= Long.BYTES && ByteBuffer.wrap(start).getLong() == MAGIC;
  }

  public void add(Event event) {
    int file = numberOf(event.path, event.fileSize);
    long micros = (event.nanos - startNanos) / 1000;
    put(event.write ? WRITE_EVENT : READ_EVENT);
    putSigned(micros - lastMicros);
    put(event.thread);
    put(file);
    putSigned(event.offset - ends[file]);
    put(event.length);
    put((event.stallNanos + 500) / 1000);
    lastMicros = micros;
    ends[file] = event.offset + event.length;
  }

  /** Counts an event that had to be dropped. */
  public void lose() {
    lost++;
  }

  public boolean isEmpty() {
    return chunk.position() == FRAME && lost == 0;
  }

  /** Whether the chunk must be taken before another event is added. */
  public boolean isFull() {
    return chunk.position() >= MAX_CHUNK / 2;
  }

  /** Returns the framed chunk and begins the next. */
  public byte[] take() {
    if (lost > 0) {
      put(LOST);
      put(lost);
      lost = 0;
    }
    int length = chunk.position() - FRAME;
    var crc = new CRC32C();
    crc.update(chunk.array(), FRAME, length);
    chunk.putInt(0, length).putInt(Integer.BYTES, (int) crc.getValue()).position(FRAME);
    return Arrays.copyOf(chunk.array(), FRAME + length);
  }

  private int numberOf(String path, long fileSize) {
    Integer known = files.get(path);
    if (known != null) {
      return known;
    }
    if (files.size() == MAX_FILES) {
      files.clear();
    }
    int number = files.size();
    files.put(path, number);
    ends[number] = 0;
    byte[] name = PathBytes.encode(path);
    put(NAME);
    put(number);
    put(fileSize);
    put(Math.min(name.length, MAX_NAME));
    chunk.put(name, 0, Math.min(name.length, MAX_NAME));
    return number;
  }

  private void putSigned(long value) {
    put(value << 1 ^ value >> 63);
  }

  private void put(long value) {
    for (; (value & ~0x7FL) != 0; value >>>= 7) {
      chunk.put((byte) (value | 0x80));
    }
    chunk.put((byte) value);
  }
}
