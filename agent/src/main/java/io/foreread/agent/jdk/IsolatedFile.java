package io.foreread.agent.jdk;

import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import io.foreread.disks.queue.Scheduler;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A user's file that the agent has opened for reading in the {@link IsolatedTable}. */
public final class IsolatedFile implements Origins.OwnDescriptor {
  /** The address of a byte that nobody looks at. */
  private static final long DISCARDED_BYTE = Jdk.MEMORY.allocate(Jdk.UNSAFE, 1);

  private final IsolatedTable table;
  private final FileDescriptor fd;
  private final String path;
  private final int flags;
  private final ByteBuffer sink;

  private IsolatedFile(
      IsolatedTable table, FileDescriptor fd, String path, int flags, ByteBuffer sink) {
    this.table = table;
    this.fd = fd;
    this.path = path;
    this.flags = flags;
    this.sink = sink;
  }

  /**
   * Null on failure. {@code sink} is native memory that takes the bytes of prefetches, and is never
   * read.
   */
  public static @Nullable IsolatedFile open(
      IsolatedTable table, String path, int flags, ByteBuffer sink) {
    var fd = new FileDescriptor();
    long name = RawPaths.toNative(path);
    try {
      return table.prepare() && table.call(IsolatedCall.open(fd, name, flags)) == 0
          ? new IsolatedFile(table, fd, path, flags, sink)
          : null;
    } finally {
      Jdk.MEMORY.free(Jdk.UNSAFE, name);
    }
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public boolean askFor(long position, long length) {
    try {
      read(sink.slice(0, (int) Math.min(length, sink.capacity())), position);
      return true;
    } catch (IOException programWillMeetIt) {
      return false;
    }
  }

  @Override
  public boolean isReadable() {
    return true;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    int length = into.remaining();
    long address =
        into.isDirect()
            ? Jdk.MEMORY.addressOf(into) + into.position()
            : Jdk.MEMORY.allocate(Jdk.UNSAFE, length);
    try {
      int count = table.call(IsolatedCall.read(fd, address, length, position));
      if (count == IsolatedCall.FAILED) {
        throw new IOException("cannot read " + path);
      }
      if (!into.isDirect()) {
        into.put(into.position(), Jdk.MEMORY.wrap(address, length), 0, Math.max(0, count));
      }
      into.position(into.position() + Math.max(0, count));
      return count;
    } finally {
      if (!into.isDirect()) {
        Jdk.MEMORY.free(Jdk.UNSAFE, address);
      }
      Reference.reachabilityFence(into);
    }
  }

  /**
   * On a busy host, passing the call to another thread and back can take longer than a read of a
   * slow disk.
   */
  @Override
  public long timeByteAt(long position, ByteBuffer unused, Scheduler clock) throws IOException {
    IsolatedCall call = IsolatedCall.read(fd, DISCARDED_BYTE, 1, position);
    if (table.call(call) <= 0) {
      throw new IOException("cannot read " + path);
    }
    return call.nanos;
  }

  @Override
  public Stamp stamp() throws IOException {
    Object attributes = Jdk.SYSTEM.newAttributes();
    Stamp stamp =
        table.call(IsolatedCall.stat(fd, attributes)) == 0 ? RawFiles.toStamp(attributes) : null;
    if (stamp == null) {
      throw new IOException(path + " is not a regular file");
    }
    return stamp;
  }

  @Override
  public boolean hasStamp(Stamp stamp) {
    try {
      return stamp().isSameAs(stamp);
    } catch (IOException closed) {
      return false;
    }
  }

  /** Only a descriptor with the flags of the JDK's own open will do. */
  @Override
  public int duplicateForProgram() {
    return flags == OpenFlags.READ_ONLY ? table.duplicate(fd) : -1;
  }

  @Override
  public void close() {
    table.call(IsolatedCall.close(fd));
  }
}
