package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.cache.OpenFile;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Offers each read to the cache, and makes the JDK's own call for those that it does not serve,
 * telling it before and after. A call with arguments that the JDK would reject goes straight to the
 * JDK, which rejects it its own way.
 */
public final class ReadInterceptor extends Interceptor implements ForereadCalls.Reads {
  private static final int NOT_SERVED = OpenFile.NOT_SERVED;

  /** Longer scattering reads are left to the kernel. */
  private static final int MAX_BUFFERS = 64;

  @Override
  public int readByte(Closeable stream) throws IOException {
    FileDescriptor fd = Jdk.descriptorOf(stream);
    Tracked file = Descriptors.trackRead(fd);
    if (file == null) {
      return Jdk.readByte(stream);
    }
    synchronized (file) {
      if (file.serveAtOffset(fd, file.single, 0, 1) != NOT_SERVED) {
        return file.single[0] & 0xFF;
      }
      long began = file.beforeOwnRead(fd, Tracked.UNKNOWN, 1);
      int value = Jdk.readByte(stream);
      file.afterOwnRead(fd, began, Tracked.UNKNOWN, value < 0 ? 0 : 1);
      return value;
    }
  }

  @Override
  public int readArray(Closeable stream, byte[] into, int offset, int length) throws IOException {
    FileDescriptor fd = Jdk.descriptorOf(stream);
    boolean sound = into != null && offset >= 0 && length > 0 && length <= into.length - offset;
    Tracked file = sound ? Descriptors.trackRead(fd) : null;
    if (file == null) {
      return Jdk.readArray(stream, into, offset, length);
    }
    synchronized (file) {
      int count = file.serveAtOffset(fd, into, offset, length);
      if (count == NOT_SERVED) {
        long began = file.beforeOwnRead(fd, Tracked.UNKNOWN, length);
        count = Jdk.readArray(stream, into, offset, length);
        file.afterOwnRead(fd, began, Tracked.UNKNOWN, count);
      }
      return count;
    }
  }

  @Override
  public int readBuffer(
      FileDescriptor fd, ByteBuffer into, long position, boolean direct, int alignment, Object nd)
      throws IOException {
    Tracked file = canFill(into) ? Descriptors.trackRead(fd) : null;
    if (file == null || direct) {
      if (file != null) {
        file.countSpecial();
      }
      return Jdk.CHANNEL.readBuffer(fd, into, position, direct, alignment, nd);
    }
    if (position != Tracked.UNKNOWN) {
      return fill(file, fd, into, position, nd);
    }
    synchronized (file) {
      return fill(file, fd, into, position, nd);
    }
  }

  @Override
  public int readAsync(FileDescriptor fd, ByteBuffer into, long position, Object nd)
      throws IOException {
    Tracked file = canFill(into) ? Descriptors.trackRead(fd) : null;
    if (file != null && !file.isDirect(fd)) {
      return fill(file, fd, into, position, nd);
    }
    if (file != null) {
      file.countSpecial();
    }
    return Jdk.CHANNEL.readAsync(fd, into, position, nd);
  }

  /**
   * Reads at a position, or at the offset if the position is -1 and the caller holds the monitor.
   */
  private static int fill(
      Tracked file, FileDescriptor fd, ByteBuffer into, long position, Object nd)
      throws IOException {
    int count = serve(file, fd, into, position);
    if (count == NOT_SERVED) {
      long began = file.beforeOwnRead(fd, position, isMapped(into) ? 0 : into.remaining());
      count = Jdk.CHANNEL.readAsync(fd, into, position, nd);
      file.afterOwnRead(fd, began, position, count);
    }
    return count;
  }

  private static int serve(Tracked file, FileDescriptor fd, ByteBuffer into, long position) {
    if (isMapped(into)) {
      file.countSpecial();
      return NOT_SERVED;
    }
    int index = into.position();
    int count =
        position == Tracked.UNKNOWN
            ? file.serveAtOffset(fd, into, index, into.limit() - index)
            : file.serve(position, into, index, into.limit() - index);
    if (count != NOT_SERVED) {
      into.position(index + count);
    }
    return count;
  }

  @Override
  public long readBuffers(
      FileDescriptor fd,
      ByteBuffer[] into,
      int offset,
      int length,
      boolean direct,
      int alignment,
      Object nd)
      throws IOException {
    Tracked file = Descriptors.trackRead(fd);
    if (file == null) {
      return Jdk.CHANNEL.readBuffers(fd, into, offset, length, direct, alignment, nd);
    }
    synchronized (file) {
      long served = 0;
      int next = offset;
      boolean servable = !direct && areDistinctAndFillable(into, offset, length);
      for (; servable && next < offset + length; next++) {
        int count = into[next].hasRemaining() ? serve(file, fd, into[next], Tracked.UNKNOWN) : 0;
        if (count == NOT_SERVED) {
          break;
        }
        served += count;
        if (into[next].hasRemaining()) {
          return served;
        }
      }
      if (served > 0 && next == offset + length) {
        return served;
      }
      long wanted = 0;
      for (int at = next; servable && at < offset + length; at++) {
        wanted += into[at].remaining();
      }
      long began = file.beforeOwnRead(fd, Tracked.UNKNOWN, wanted);
      try {
        long rest =
            Jdk.CHANNEL.readBuffers(fd, into, next, offset + length - next, direct, alignment, nd);
        file.afterOwnRead(fd, began, Tracked.UNKNOWN, rest);
        return served == 0 ? rest : served + Math.max(0, rest);
      } catch (IOException e) {
        // The kernel, too, reports the bytes that came before an error, and the error next time.
        if (served == 0) {
          throw e;
        }
        return served;
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private static boolean areDistinctAndFillable(ByteBuffer[] buffers, int offset, int length) {
    boolean sound = length <= MAX_BUFFERS;
    for (int at = offset; sound && at < offset + length; at++) {
      sound =
          buffers[at] != null
              && !buffers[at].isReadOnly()
              && !isMapped(buffers[at])
              && isAccessible(buffers[at]);
      for (int earlier = offset; sound && earlier < at; earlier++) {
        sound = buffers[earlier] != buffers[at];
      }
    }
    return sound;
  }

  /** The JDK rejects a closed or confined segment before it reads into any other buffer. */
  private static boolean isAccessible(ByteBuffer buffer) {
    try {
      if (buffer.limit() > 0) {
        buffer.get(0);
      }
      return buffer.limit() > 0 || !buffer.isDirect();
    } catch (RuntimeException closedOrConfined) {
      return false;
    }
  }

  /** Only the kernel can fail cleanly on a mapping whose file has been cut short. */
  private static boolean isMapped(ByteBuffer buffer) {
    return buffer.isDirect() && Jdk.MEMORY.mappedFileOf(buffer) != null;
  }

  private static boolean canFill(@Nullable ByteBuffer buffer) {
    return buffer != null && !buffer.isReadOnly() && buffer.hasRemaining();
  }

  @Override
  public void seekStream(Closeable stream, long position) throws IOException {
    Tracked file = Descriptors.track(Jdk.RANDOM.descriptorOf(stream));
    if (file == null) {
      Jdk.RANDOM.seekStream(stream, position);
      return;
    }
    synchronized (file) {
      file.offsetIs(Tracked.UNKNOWN);
      Jdk.RANDOM.seekStream(stream, position);
      file.offsetIs(position);
    }
  }

  @Override
  public long skip(Closeable stream, long count) throws IOException {
    Tracked file = Descriptors.track(Jdk.INPUT.descriptorOf(stream));
    if (file == null) {
      return Jdk.INPUT.skip(stream, count);
    }
    synchronized (file) {
      file.offsetIs(Tracked.UNKNOWN);
      return Jdk.INPUT.skip(stream, count);
    }
  }

  @Override
  public long seek(FileDescriptor fd, long position) throws IOException {
    Tracked file = position < 0 ? null : Descriptors.track(fd);
    if (file == null) {
      return Jdk.CHANNEL.seek(fd, position);
    }
    synchronized (file) {
      file.offsetIs(Tracked.UNKNOWN);
      long reached = Jdk.CHANNEL.seek(fd, position);
      file.offsetIs(Math.max(Tracked.UNKNOWN, reached));
      return reached;
    }
  }

  @Override
  public FileDescriptor expose(FileDescriptor fd) {
    Tracked file = Descriptors.track(fd);
    if (file != null) {
      file.expose();
    }
    return fd;
  }
}
