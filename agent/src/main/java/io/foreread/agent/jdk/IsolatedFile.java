package io.foreread.agent.jdk;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Origins;
import io.foreread.disks.device.JobExecutor;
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

  private IsolatedFile(IsolatedTable table, FileDescriptor fd, String path, int flags) {
    this.table = table;
    this.fd = fd;
    this.path = path;
    this.flags = flags;
  }

  /** Null on failure. */
  public static @Nullable IsolatedFile open(IsolatedTable table, String path, int flags) {
    var fd = new FileDescriptor();
    long name = RawPaths.toNative(path);
    try {
      return table.prepare() && table.call(IsolatedCall.open(fd, name, flags)) == 0
          ? new IsolatedFile(table, fd, path, flags)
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
  public boolean willNeed(long position, long length) {
    SystemCalls calls = table.calls;
    return table.call(
            new IsolatedCall(call -> call.result = calls.willNeed(fd, position, length) ? 0 : -1))
        == 0;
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
  public long timeByteAt(long position, JobExecutor clock) throws IOException {
    IsolatedCall call = IsolatedCall.read(fd, DISCARDED_BYTE, 1, position);
    if (table.call(call) <= 0) {
      throw new IOException("cannot read " + path);
    }
    return call.nanos;
  }

  @Override
  public FileAttributes attributes() throws IOException {
    Object status = Jdk.SYSTEM.newAttributes();
    FileAttributes attributes =
        table.call(IsolatedCall.stat(fd, status)) == 0 ? RawFiles.toAttributes(status) : null;
    if (attributes == null) {
      throw new IOException(path + " is not a regular file");
    }
    return attributes;
  }

  @Override
  public boolean hasAttributes(FileAttributes attributes) {
    try {
      return attributes().isSameAs(attributes);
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
