package io.foreread.cache;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Origins;
import io.foreread.disks.device.SeededExecutor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** An origin file in memory, with a moment in each read when something else may happen. */
public final class MemoryFile {
  public final String path;
  private final long inode;
  private final SeededExecutor executor;
  private byte[] bytes;
  private long changed = 1;
  public int reads;
  int handles;

  /** Where each read began, and how long it takes. */
  final List<Long> offsets = new ArrayList<>();

  Duration latency = Duration.ZERO;
  boolean failing;

  /** The pages that a kernel would hold. Reading those takes no time. */
  final BitSet cached = new BitSet();

  /** Runs once, after the next read has taken its bytes and before it returns them. */
  Runnable duringNextRead;

  MemoryFile(int inode, byte[] bytes, SeededExecutor executor) {
    this.path = "/data/" + inode;
    this.inode = inode;
    this.bytes = bytes;
    this.executor = executor;
  }

  byte[] slice(int from, int length) {
    return Arrays.copyOfRange(
        bytes, Math.min(from, bytes.length), Math.min(from + length, bytes.length));
  }

  int size() {
    return bytes.length;
  }

  public FileAttributes attributes() {
    return new FileAttributes(0, inode, bytes.length, changed, changed, 1);
  }

  /** Timestamps move in ticks of four milliseconds, as a kernel's do. */
  void resize(int size) {
    bytes = Arrays.copyOf(bytes, size);
    changed = executor.wallNanos() / 4_000_000 * 4_000_000 + 1;
  }

  void write(int at, byte[] more) {
    resize(Math.max(bytes.length, at + more.length));
    System.arraycopy(more, 0, bytes, at, more.length);
  }

  /** Waits for the pages of a range, as the kernel's own read does. */
  void fetch(long position, long length) {
    int first = (int) (position / 4096);
    int end = (int) ((position + length + 4095) / 4096);
    if (cached.nextClearBit(first) < end) {
      executor.pass(latency);
      cached.set(first, end);
    }
    Runnable meanwhile = duringNextRead;
    duringNextRead = null;
    if (meanwhile != null) {
      meanwhile.run();
    }
  }

  /** A descriptor whose number goes to another file, all ones, once it is closed. */
  public final class Handle implements Origins.OwnDescriptor {
    private boolean closed;

    public Handle() {
      handles++;
    }

    @Override
    public int read(ByteBuffer into, long position) throws IOException {
      reads++;
      offsets.add(position);
      executor.pass(latency);
      if (failing) {
        throw new IOException("Input/output error");
      }
      byte[] taken = slice((int) position, into.remaining());
      Runnable meanwhile = duringNextRead;
      duringNextRead = null;
      if (meanwhile != null) {
        meanwhile.run();
      }
      if (closed) {
        Arrays.fill(taken, (byte) -1);
      }
      into.put(taken);
      return taken.length == 0 ? -1 : taken.length;
    }

    @Override
    public boolean willNeed(long position, long length) {
      if (!failing) {
        fetch(position, length);
      }
      return !failing;
    }

    @Override
    public String path() {
      return path;
    }

    @Override
    public boolean isReadable() {
      return true;
    }

    @Override
    public FileAttributes attributes() {
      return MemoryFile.this.attributes();
    }

    @Override
    public boolean hasAttributes(FileAttributes attributes) {
      return attributes().equals(attributes);
    }

    @Override
    public void close() {
      handles -= closed ? 0 : 1;
      closed = true;
    }
  }
}
