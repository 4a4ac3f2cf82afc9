package io.foreread.agent.hooks;

import io.foreread.cache.Stamp;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Tells the cache of everything that changes a file, a lock on it or a descriptor's life. Each call
 * is the JDK's own, made at once, with the cache told before and after it.
 */
@SuppressWarnings("StaticAssignmentOfThrowable") // See Fuse.
final class ChangeInterceptor extends Interceptor {
  private static final long UNKNOWN = Tracked.UNKNOWN;
  private static final int MAP_READ_WRITE = 1;
  private static final int LOCKED = 0;
  private static final byte[] NO_BYTES = {};

  private volatile boolean anyExclusiveLock;

  /** The calls that write at a descriptor's offset. An enum, as lambdas would allocate and link. */
  private enum OffsetWrite {
    RANDOM_BYTE,
    RANDOM_ARRAY,
    OUTPUT_BYTE,
    OUTPUT_ARRAY,
    BUFFER,
    BUFFERS
  }

  @Override
  public void writeByte(Closeable stream, int value) throws IOException {
    write(
        OffsetWrite.RANDOM_BYTE,
        Jdk.RANDOM.descriptorOf(stream),
        stream,
        NO_BYTES,
        value,
        1,
        false);
  }

  @Override
  public void writeArray(Closeable stream, byte[] from, int offset, int length) throws IOException {
    write(
        OffsetWrite.RANDOM_ARRAY,
        Jdk.RANDOM.descriptorOf(stream),
        stream,
        from,
        offset,
        length,
        false);
  }

  @Override
  public void outputByte(Closeable stream, int value, boolean append) throws IOException {
    write(
        OffsetWrite.OUTPUT_BYTE,
        Jdk.OUTPUT.descriptorOf(stream),
        stream,
        NO_BYTES,
        value,
        1,
        append);
  }

  @Override
  public void outputArray(Closeable stream, byte[] from, int offset, int length, boolean append)
      throws IOException {
    write(
        OffsetWrite.OUTPUT_ARRAY,
        Jdk.OUTPUT.descriptorOf(stream),
        stream,
        from,
        offset,
        length,
        append);
  }

  @Override
  public int write(FileDescriptor fd, long address, int length) throws IOException {
    return (int) write(OffsetWrite.BUFFER, fd, null, NO_BYTES, address, length, false);
  }

  @Override
  public long writev(FileDescriptor fd, long address, int count) throws IOException {
    return write(OffsetWrite.BUFFERS, fd, null, NO_BYTES, address, count, false);
  }

  private static long write(
      OffsetWrite call,
      FileDescriptor fd,
      @Nullable Closeable stream,
      byte[] array,
      long argument,
      int length,
      boolean append)
      throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file == null) {
      return make(call, fd, stream, array, argument, length, append);
    }
    synchronized (file) {
      long written = UNKNOWN;
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        written = make(call, fd, stream, array, argument, length, append);
        return written;
      } finally {
        file.endWriteAtOffset(fd, written);
      }
    }
  }

  /** {@code argument} is the byte, the offset in the array, or the address. */
  private static long make(
      OffsetWrite call,
      FileDescriptor fd,
      @Nullable Closeable stream,
      byte[] array,
      long argument,
      int length,
      boolean append)
      throws IOException {
    if (stream == null) {
      return call == OffsetWrite.BUFFER
          ? Jdk.CHANNEL.write(fd, argument, length)
          : Jdk.CHANNEL.writev(fd, argument, length);
    } else if (call == OffsetWrite.RANDOM_BYTE) {
      Jdk.RANDOM.writeByte(stream, (int) argument);
    } else if (call == OffsetWrite.RANDOM_ARRAY) {
      Jdk.RANDOM.writeArray(stream, array, (int) argument, length);
    } else if (call == OffsetWrite.OUTPUT_BYTE) {
      Jdk.OUTPUT.outputByte(stream, (int) argument, append);
    } else {
      Jdk.OUTPUT.outputArray(stream, array, (int) argument, length, append);
    }
    return length;
  }

  @Override
  public int pwrite(FileDescriptor fd, long address, int length, long position) throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file == null) {
      return Jdk.CHANNEL.pwrite(fd, address, length, position);
    }
    // Linux appends to a descriptor that was opened to append, wherever it is told to write.
    long lands = Jdk.DESCRIPTOR.appends(fd) ? UNKNOWN : position;
    int written = -1;
    file.beginWrite(
        lands, lands == UNKNOWN || position + length < 0 ? Long.MAX_VALUE : position + length);
    try {
      written = Jdk.CHANNEL.pwrite(fd, address, length, position);
      return written;
    } finally {
      file.endWrite(lands, written);
    }
  }

  @Override
  public int truncate(FileDescriptor fd, long size) throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file == null) {
      return Jdk.CHANNEL.truncate(fd, size);
    }
    int result = -1;
    file.beginWrite(0, Long.MAX_VALUE);
    try {
      result = Jdk.CHANNEL.truncate(fd, size);
      return result;
    } finally {
      file.endResize(result < 0 ? UNKNOWN : size);
    }
  }

  @Override
  public void setLength(Closeable stream, long length) throws IOException {
    Tracked file = Descriptors.track(Jdk.RANDOM.descriptorOf(stream));
    if (file == null) {
      Jdk.setLength(stream, length);
      return;
    }
    synchronized (file) {
      long size = UNKNOWN;
      file.offsetIs(UNKNOWN);
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        Jdk.setLength(stream, length);
        size = length;
      } finally {
        file.endResize(size);
      }
    }
  }

  @Override
  public long sendFile(
      Closeable channel, FileDescriptor from, long position, long count, FileDescriptor to)
      throws IOException {
    return transfer(channel, from, position, count, to, false);
  }

  @Override
  public long transferTo(
      FileDescriptor from, long position, long count, FileDescriptor to, boolean append)
      throws IOException {
    return transfer(null, from, position, count, to, append);
  }

  /** JDK 17 transfers through a method of the channel, and later ones without. */
  private static long transfer(
      @Nullable Closeable channel,
      FileDescriptor from,
      long position,
      long count,
      FileDescriptor to,
      boolean append)
      throws IOException {
    Tracked file = Descriptors.track(to);
    if (file == null) {
      return send(channel, from, position, count, to, append);
    }
    synchronized (file) {
      long written = UNKNOWN;
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        long result = send(channel, from, position, count, to, append);
        // A negative result is a status, and nothing was written.
        written = Math.max(0, result);
        return result;
      } finally {
        file.endWriteAtOffset(to, written);
      }
    }
  }

  private static long send(
      @Nullable Closeable channel,
      FileDescriptor from,
      long position,
      long count,
      FileDescriptor to,
      boolean append)
      throws IOException {
    return channel != null
        ? Jdk.CHANNEL.sendFile(channel, from, position, count, to)
        : Jdk.CHANNEL.transferTo(from, position, count, to, append);
  }

  @Override
  public long transferFrom(
      FileDescriptor from, FileDescriptor to, long position, long count, boolean append)
      throws IOException {
    Tracked source = Descriptors.track(from);
    Tracked target = Descriptors.track(to);
    long written = UNKNOWN;
    if (target != null) {
      target.beginWrite(0, Long.MAX_VALUE);
    }
    try {
      long result;
      if (source == null) {
        result = Jdk.CHANNEL.transferFrom(from, to, position, count, append);
      } else {
        synchronized (source) {
          source.offsetIs(UNKNOWN);
          result = Jdk.CHANNEL.transferFrom(from, to, position, count, append);
        }
      }
      written = Math.max(0, result);
      return result;
    } finally {
      if (target != null) {
        target.endWrite(append ? UNKNOWN : position, written);
      }
    }
  }

  @Override
  public @Nullable Object map(
      Closeable channel, Object mode, long position, long size, int protection, boolean sync)
      throws IOException {
    Descriptors descriptors = Descriptors.current();
    Tracked file =
        protection == MAP_READ_WRITE ? Descriptors.track(Jdk.CHANNEL.descriptorOf(channel)) : null;
    Runnable ended = file == null ? null : file.beginMapping();
    Object unmapper = null;
    // Mapping takes the channel's own lock, whose owner may need this carrier.
    unpin();
    try {
      unmapper = Jdk.CHANNEL.map(channel, mode, position, size, protection, sync);
      return unmapper;
    } finally {
      pin();
      if (descriptors != null && unmapper != null) {
        descriptors
            .cache
            .counters()
            .mappedBytes
            .add(Thread.currentThread() instanceof AgentThread ? 0 : size);
        if (ended != null) {
          descriptors.whenUnmapped(unmapper, ended);
        }
      } else if (ended != null) {
        ended.run();
      }
    }
  }

  @Override
  public void openOutput(Closeable stream, String name, boolean append) throws IOException {
    Jdk.OUTPUT.openOutput(stream, name, append);
    if (!append) {
      truncated(Jdk.DESCRIPTOR.numberOf(Jdk.OUTPUT.descriptorOf(stream)));
    }
  }

  @Override
  public int open(Path path, int flags, int mode) throws Exception {
    int fd = Jdk.SYSTEM.open(path, flags, mode);
    return (flags & Jdk.O_TRUNC) == 0 ? fd : truncated(fd);
  }

  @Override
  public int openAt(int folder, byte[] path, int flags, int mode) throws Exception {
    int fd = Jdk.SYSTEM.openAt(folder, path, flags, mode);
    return (flags & Jdk.O_TRUNC) == 0 ? fd : truncated(fd);
  }

  private static int truncated(int fd) {
    try {
      Descriptors descriptors = Descriptors.current();
      Stamp stamp =
          descriptors != null && descriptors.cache.hasEngaged() ? RawFiles.stampOf(fd) : null;
      if (descriptors != null && stamp != null) {
        descriptors.cache.truncated(stamp);
      }
    } catch (Throwable e) {
      Fuse.cause = e;
    }
    return fd;
  }

  @Override
  public int lock(FileDescriptor fd, boolean blocking, long position, long size, boolean shared)
      throws IOException {
    Tracked file = Descriptors.trackAnyway(fd);
    if (file != null) {
      file.beginLock();
    }
    int result = Jdk.CHANNEL.lock(fd, blocking, position, size, shared);
    if (file != null && result == LOCKED) {
      if (!shared) {
        anyExclusiveLock = true;
      }
      file.locked(!shared && position == 0 && (size == 0 || size == Long.MAX_VALUE));
    }
    return result;
  }

  @Override
  public void unlock(FileDescriptor fd, long position, long size) throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file != null) {
      file.unlocking();
    }
    Jdk.CHANNEL.unlock(fd, position, size);
  }

  @Override
  public void close(FileDescriptor fd) throws IOException {
    Descriptors descriptors = Descriptors.current();
    // Closing even an unused descriptor releases the locks on its file.
    if (anyExclusiveLock) {
      Descriptors.trackAnyway(fd);
    }
    Tracked file = descriptors == null ? null : descriptors.peek(fd);
    if (descriptors == null || file == null) {
      Jdk.DESCRIPTOR.close(fd);
      return;
    }
    try {
      file.close();
    } finally {
      try {
        Jdk.DESCRIPTOR.close(fd);
      } finally {
        descriptors.remove(file);
      }
    }
  }
}
