package io.foreread.agent.intercept;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileAttributes;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One of the program's descriptors, as the cache may use it. The reference is weak, so a stream
 * that the program leaks is still closed by its cleaner, though never during a call made here.
 */
final class ProgramDescriptor extends WeakReference<FileDescriptor> implements Descriptor {

  final int number;
  final long firstSize;
  final long inode;
  private final SystemCalls calls;

  /** Null if that was not seen. */
  private final @Nullable Opening opening;

  ProgramDescriptor(
      FileDescriptor fd,
      int number,
      @Nullable FileAttributes first,
      @Nullable Opening opening,
      SystemCalls calls,
      ReferenceQueue<Object> queue) {
    super(fd, queue);
    this.calls = calls;
    this.opening = opening;
    this.number = number;
    this.firstSize = first == null ? 0 : first.size();
    this.inode = first == null ? 0 : first.inode();
  }

  @Override
  public @Nullable String path() {
    FileDescriptor fd = get();
    return fd == null ? null : RawFiles.pathOf(fd);
  }

  @Override
  public @Nullable String openedAs() {
    return opening == null || opening.name() == null
        ? null
        : RawPaths.absoluteNameOf(opening.name());
  }

  @Override
  public void discardPages(long from, long to) {
    int dontNeed = 4;
    FileDescriptor fd = get();
    if (fd != null && calls.arePossible()) {
      long length = to == Long.MAX_VALUE ? 0 : to - from;
      calls.make(SystemCalls.Call.FADVISE, Jdk.DESCRIPTOR.numberOf(fd), from, length, dontNeed);
    }
  }

  @Override
  public boolean isWritable() {
    return opening != null && opening.writable();
  }

  @Override
  public boolean willNeed(long position, long length) {
    FileDescriptor fd = get();
    return fd != null && calls.willNeed(fd, position, length);
  }

  @Override
  public boolean isReadable() {
    FileDescriptor fd = get();
    return fd != null && RawFiles.isReadable(fd);
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    FileDescriptor fd = get();
    int count = fd == null ? 0 : RawFiles.read(fd, into, position);
    if (fd != null && !fd.valid()) {
      throw new IOException("closed under the read, which may have been of another file");
    }
    return count;
  }

  @Override
  public FileAttributes attributes() throws IOException {
    FileDescriptor fd = get();
    FileAttributes attributes =
        fd == null ? null : RawFiles.attributesOf(Jdk.DESCRIPTOR.numberOf(fd));
    if (fd == null || attributes == null || attributes.inode() != inode || !fd.valid()) {
      throw new IOException("the descriptor is no longer that file's");
    }
    return attributes;
  }

  @Override
  public boolean hasAttributes(FileAttributes attributes) {
    FileDescriptor fd = get();
    return fd != null && RawFiles.hasAttributes(fd, attributes) && fd.valid();
  }
}
