package io.foreread.agent.intercept;

import static io.foreread.agent.intercept.Tracked.UNKNOWN;
import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.Jdk;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.ForereadCalls;

/**
 * Tells the cache of everything that changes a file's bytes or size. Each call is the JDK's own,
 * made at once, with the cache told before and after it.
 */
public final class WriteInterceptor extends Interceptor implements ForereadCalls.Writes {

  @Override
  public void writeByte(Closeable stream, int value) throws IOException {
    writeStream(stream, null, value, 1, false);
  }

  @Override
  public void writeArray(Closeable stream, byte[] from, int offset, int length) throws IOException {
    writeStream(stream, requireNonNull(from), offset, length, false);
  }

  @Override
  public void outputByte(Closeable stream, int value, boolean append) throws IOException {
    writeStream(stream, null, value, 1, append);
  }

  @Override
  public void outputArray(Closeable stream, byte[] from, int offset, int length, boolean append)
      throws IOException {
    writeStream(stream, requireNonNull(from), offset, length, append);
  }

  /** Without an array, the offset is the one byte to write. */
  private static void writeStream(
      Closeable stream, byte @Nullable [] from, int offset, int length, boolean append)
      throws IOException {
    FileDescriptor fd = Jdk.descriptorOf(stream);
    Tracked file = Descriptors.track(fd);
    if (file == null) {
      Jdk.write(stream, from, offset, length, append);
      return;
    }
    synchronized (file) {
      long written = UNKNOWN;
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        Jdk.write(stream, from, offset, length, append);
        written = length;
      } finally {
        file.endWriteAtOffset(fd, written);
      }
    }
  }

  @Override
  public int write(FileDescriptor fd, long address, int length) throws IOException {
    return (int) writeChannel(fd, address, length, false);
  }

  @Override
  public long writev(FileDescriptor fd, long address, int count) throws IOException {
    return writeChannel(fd, address, count, true);
  }

  private static long writeChannel(FileDescriptor fd, long address, int count, boolean gathers)
      throws IOException {
    Tracked file = Descriptors.track(fd);
    if (file == null) {
      return Jdk.write(fd, address, count, gathers);
    }
    synchronized (file) {
      long written = UNKNOWN;
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        written = Jdk.write(fd, address, count, gathers);
        return written;
      } finally {
        file.endWriteAtOffset(fd, written);
      }
    }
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
    return send(new Transfer(from, position, count), to, channel, false);
  }

  @Override
  public long transferTo(
      FileDescriptor from, long position, long count, FileDescriptor to, boolean append)
      throws IOException {
    return send(new Transfer(from, position, count), to, null, append);
  }

  private static long send(
      Transfer transfer, FileDescriptor to, @Nullable Closeable channel, boolean append)
      throws IOException {
    Tracked file = Descriptors.track(to);
    if (file == null) {
      return transfer.sendTo(to, channel, append);
    }
    synchronized (file) {
      long written = UNKNOWN;
      file.beginWrite(0, Long.MAX_VALUE);
      try {
        long result = transfer.sendTo(to, channel, append);
        // A negative result is a status, and nothing was written.
        written = Math.max(0, result);
        return result;
      } finally {
        file.endWriteAtOffset(to, written);
      }
    }
  }

  @Override
  public long transferFrom(
      FileDescriptor from, FileDescriptor to, long position, long count, boolean append)
      throws IOException {
    Tracked source = Descriptors.track(from);
    Tracked target = Descriptors.track(to);
    Transfer transfer = new Transfer(from, UNKNOWN, count).begin();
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
  public long transferFromMapping(Closeable channel, Closeable source, long position, long count)
      throws IOException {
    Transfer transfer = new Transfer(Jdk.CHANNEL.descriptorOf(source), UNKNOWN, count).begin();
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
      Transfer transfer = new Transfer(source, 0, size).begin();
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
