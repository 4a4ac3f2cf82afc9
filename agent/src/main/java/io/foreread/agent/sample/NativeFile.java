package io.foreread.agent.sample;

import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.PageCache;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Patience;
import io.foreread.cache.file.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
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

  /**
   * The path behind a number, unless it is no file or one of the kernel's own. Asking touches no
   * mount.
   */
  static @Nullable String pathOf(int number) {
    String path = RawFiles.linkOf(number);
    return path != null
            && path.startsWith("/")
            && !path.startsWith("/proc/")
            && !path.startsWith("/sys/")
            && !path.startsWith("/dev/")
        ? path
        : null;
  }

  /**
   * Null unless the number is of a regular file that is read through the page cache, on a mount
   * that answers.
   */
  static @Nullable NativeFile of(int number, String path, ReadCache cache) {
    var lookUp = new LookUp(number);
    Stamp stamp =
        !FdInfo.of(number).mayBeDirect() && cache.runOnMountOf(path, lookUp) ? lookUp.stamp : null;
    return stamp != null && path.equals(pathOf(number))
        ? new NativeFile(number, path, stamp)
        : null;
  }

  private static final class LookUp extends Patience.Errand {
    private final int number;
    @Nullable Stamp stamp;

    LookUp(int number) {
      this.number = number;
    }

    @Override
    public void transfer() {
      stamp = RawFiles.stampOf(number);
    }
  }

  /** Asks by name, since asking for a stamp could cost a round trip. */
  boolean isStillOpen() {
    try {
      return SecurityGate.isOpen() && path.equals(RawFiles.pathOf(fd));
    } catch (SecurityException installedMeanwhile) {
      return false;
    }
  }

  @Override
  public boolean askFor(long position, long length) {
    boolean usable = isUsable();
    if (usable) {
      PageCache.askFor(fd, position, length);
    }
    return usable;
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
