package io.foreread.agent.intercept;

import static io.foreread.cache.OpenFile.NOT_SERVED;

import io.foreread.agent.jdk.Jdk;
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
      // A scattering read is watched, but never served.
      long wanted = 0;
      for (int at = offset; !direct && at < offset + length; at++) {
        wanted += into[at] == null || isMapped(into[at]) ? 0 : into[at].remaining();
      }
      file.passOver();
      long began = file.beforeOwnRead(fd, Tracked.UNKNOWN, wanted);
      long count = Jdk.CHANNEL.readBuffers(fd, into, offset, length, direct, alignment, nd);
      file.afterOwnRead(fd, began, Tracked.UNKNOWN, count);
      return count;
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
