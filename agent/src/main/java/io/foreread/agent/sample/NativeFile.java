package io.foreread.agent.sample;

import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.PageCache;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A file that native code has open, reached through that code's own descriptor. The number may go
 * to another file at any moment; then that one gets a needless read at worst.
 */
final class NativeFile implements Descriptor {
  final int number;

  private final FileDescriptor fd = new FileDescriptor();
  private final String path;
  private final Stamp stamp;

  private NativeFile(int number, String path, Stamp stamp) {
    this.number = number;
    this.path = path;
    this.stamp = stamp;
    Jdk.DESCRIPTOR.setNumber(fd, number);
  }

  /** Null unless the number is of a regular file. */
  static @Nullable NativeFile of(int number) {
    var fd = new FileDescriptor();
    Jdk.DESCRIPTOR.setNumber(fd, number);
    String path = RawFiles.pathOf(fd);
    Stamp stamp =
        path != null && !path.startsWith("/proc/") && !path.startsWith("/sys/")
            ? RawFiles.stampOf(number)
            : null;
    return path != null && stamp != null && path.equals(RawFiles.pathOf(fd))
        ? new NativeFile(number, path, stamp)
        : null;
  }

  /** Asks by name, since asking for a stamp could cost a round trip. */
  boolean isStillOpen() {
    try {
      return SecurityGate.isOpen() && path.equals(RawFiles.pathOf(fd));
    } catch (SecurityException installedMeanwhile) {
      return false;
    }
  }

  /** A read or a mapping of ours would keep such a lock alive beyond native code's close. */
  private boolean isUsable() {
    return isStillOpen() && !FdInfo.showsLockOfItsOwn(fd);
  }

  /** Null if it is closed, or must be left alone. */
  @Nullable FileDescriptor descriptor() {
    return isUsable() ? fd : null;
  }

  /**
   * Opens the file anew, if it is still there. Closing that could end native code's locks, so it is
   * only for a process that is ending.
   */
  @Nullable FileDescriptor openForGood() {
    Stamp now = OwnFile.stampOf(Path.of(path));
    OwnFile own = now != null && now.inode() == stamp.inode() ? OwnFile.open(Path.of(path)) : null;
    return own == null ? null : own.descriptor();
  }

  @Override
  public boolean askFor(long position, long length) {
    return isUsable() && PageCache.askFor(fd, position, length);
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    return RawFiles.read(fd, into, position);
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public boolean isForeign() {
    return true;
  }

  @Override
  public boolean isNative() {
    return true;
  }

  @Override
  public boolean isReadable() {
    return true;
  }

  @Override
  public Stamp stamp() {
    return stamp;
  }

  @Override
  public boolean hasStamp(Stamp other) {
    return false;
  }
}
