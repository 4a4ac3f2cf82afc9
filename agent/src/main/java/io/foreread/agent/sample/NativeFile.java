package io.foreread.agent.sample;

import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.FileAttributes;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A file that native code has open, reached through that code's own descriptor. The number may go
 * to another file at any moment; then that one gets a needless read at worst.
 */
final class NativeFile extends ForeignFile {
  private static final Pattern FILE = Pattern.compile("/(?!(proc|sys|dev)/)");

  final int number;

  private final FileDescriptor fd = new FileDescriptor();

  private NativeFile(int number, String path, FileAttributes attributes, SystemCalls calls) {
    super(path, attributes, calls);
    this.number = number;

    Jdk.DESCRIPTOR.setNumber(fd, number);
  }

  /**
   * The path behind a number, unless it is no file or one of the kernel's own. Asking touches no
   * mount.
   */
  static @Nullable String pathOf(int number) {
    String path = RawFiles.linkOf(number);
    return path != null && FILE.matcher(path).lookingAt() ? path : null;
  }

  /**
   * Null unless the descriptor is of a regular file that is read through the page cache. A worker
   * asks the mount.
   */
  static @Nullable NativeFile of(int number, String path, ReadCache cache, SystemCalls calls) {
    var found = new AtomicReference<@Nullable FileAttributes>();
    if (!FdInfo.of(number).mayBeDirect()) {
      cache.runOnMountOf(path, () -> found.set(RawFiles.attributesOf(number)));
    }
    FileAttributes attributes = found.get();
    return attributes != null && path.equals(pathOf(number))
        ? new NativeFile(number, path, attributes, calls)
        : null;
  }

  /** Asks by name, since asking for attributes could cost a round trip. */
  boolean isStillOpen() {
    try {
      return SecurityGate.isOpen() && path.equals(RawFiles.pathOf(fd));
    } catch (SecurityException installedMeanwhile) {
      return false;
    }
  }

  /** Advice changes no bytes, so it is harmless even if the number has become another file's. */
  @Override
  public boolean willNeed(long position, long length) {
    return calls.willNeed(fd, position, length);
  }

  /** The agent does not see native code take an flock, so it fetches nothing under one. */
  private boolean isUsable() {
    FdInfo info = FdInfo.of(number);
    return !info.showsLockOfItsOwn() && !info.mayBeDirect() && isStillOpen();
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    return isUsable() ? RawFiles.read(fd, into, position) : -1;
  }

  @Override
  public boolean isNative() {
    return true;
  }
}
