package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.channels.FileChannel;
import java.nio.channels.SelectableChannel;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Tells the cache of everything that changes a file's bytes or size. Each call is the JDK's own,
 * made at once, with the cache told before and after it.
 */
public final class WriteInterceptor extends Interceptor implements ForereadCalls.Writes {
  private static final long UNKNOWN = Tracked.UNKNOWN;

  private static final byte[] NO_BYTES = {};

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
    long sent = Transfer.fromCopy(channel, from, position, count, to, append);
    if (sent != CopiedFile.NOT_SENT) {
      return sent;
    }
    Transfer transfer = Transfer.begin(from, position, count, Descriptors.track(to) != null);
    return transfer.end(Jdk.transfer(channel, from, position, count, to, append));
  }

  @Override
  public long transferFrom(
      FileDescriptor from, FileDescriptor to, long position, long count, boolean append)
      throws IOException {
    Tracked source = Descriptors.track(from);
    Tracked target = Descriptors.track(to);
    Transfer transfer = Transfer.begin(from, UNKNOWN, count, true);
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
      return transfer.end(result);
    } finally {
      if (target != null) {
        target.endWrite(append ? UNKNOWN : position, written);
      }
    }
  }

  @Override
  public long transferToMapping(Closeable channel, long position, long count, Closeable target)
      throws IOException {
    // The JDK turns down any other target, and then reads in the usual way.
    boolean maps = target instanceof FileChannel || target instanceof SelectableChannel;
    Transfer transfer =
        Transfer.beginMapped(
            Jdk.CHANNEL.descriptorOf(channel),
            position,
            maps ? count : 0,
            target instanceof FileChannel);
    long result;
    // It takes the channels' own locks, whose owners may need this carrier.
    unpin();
    try {
      result = Jdk.CHANNEL.transferToMapping(channel, position, count, target);
    } finally {
      pin();
    }
    return transfer.end(result);
  }

  @Override
  public long transferFromMapping(Closeable channel, Closeable source, long position, long count)
      throws IOException {
    Transfer transfer =
        Transfer.beginMapped(Jdk.CHANNEL.descriptorOf(source), UNKNOWN, count, true);
    long result;
    unpin();
    try {
      result = Jdk.CHANNEL.transferFromMapping(channel, source, position, count);
    } finally {
      pin();
    }
    return transfer.end(result);
  }

  @Override
  public void copy(int to, int from, long cancel) throws Exception {
    copyWatched(to, from, cancel, false);
  }

  @Override
  public int copyDirectly(int to, int from, long cancel) throws Exception {
    return copyWatched(to, from, cancel, true);
  }

  /** The JDK holds the source as a bare number, which is tracked for as long as the copy takes. */
  private static int copyWatched(int to, int from, long cancel, boolean directly) throws Exception {
    var source = new FileDescriptor();
    Jdk.DESCRIPTOR.setNumber(source, from);
    Descriptors descriptors = Descriptors.current();
    Tracked tracked =
        descriptors == null
            ? null
            : descriptors.opened(source, new Opening(from, null, false, true));
    try {
      long size = tracked == null ? 0 : tracked.descriptor.firstSize;
      Transfer transfer = Transfer.begin(source, 0, size, true);
      int status = 0;
      if (directly) {
        status = Jdk.COPIER.copyDirectly(to, from, cancel);
      } else {
        Jdk.COPIER.copy(to, from, cancel);
      }
      transfer.end(status < 0 ? status : size);
      return status;
    } finally {
      if (descriptors != null && tracked != null) {
        tracked.close();
        descriptors.remove(tracked);
      }
      Reference.reachabilityFence(source);
    }
  }
}
