package io.foreread.agent.hooks;

import io.foreread.cache.Origins;
import io.foreread.cache.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A user's file that the cache has opened itself, unseen by the hooks. */
public final class OwnFile implements Origins.OwnDescriptor {
  /**
   * Read-only, O_NONBLOCK, O_NOCTTY and O_CLOEXEC, and O_NOFOLLOW, which differs by architecture.
   */
  private static final int FLAGS = 0x800 | 0x100 | 0x80000 | (isArmOrPower() ? 0x8000 : 0x20000);

  private final FileDescriptor fd = new FileDescriptor();

  private OwnFile(int number) {
    Jdk.DESCRIPTOR.setNumber(fd, number);
  }

  private static boolean isArmOrPower() {
    String architecture = System.getProperty("os.arch", "");
    return architecture.startsWith("aarch")
        || architecture.startsWith("arm")
        || architecture.startsWith("ppc");
  }

  public static @Nullable Stamp stampOf(Path path) {
    return RawFiles.stampOf(path);
  }

  public static @Nullable OwnFile open(Path path) {
    try {
      return new OwnFile(Jdk.SYSTEM.open(path, FLAGS, 0));
    } catch (Exception unixException) {
      return null;
    }
  }

  @Override
  public @Nullable String path() {
    return RawFiles.pathOf(fd);
  }

  @Override
  public boolean isReadable() {
    return true;
  }

  @Override
  public int read(ByteBuffer into, long position) throws IOException {
    return RawFiles.read(fd, into, position);
  }

  @Override
  public Stamp stamp() throws IOException {
    Stamp stamp = RawFiles.stampOf(Jdk.DESCRIPTOR.numberOf(fd));
    if (stamp == null) {
      throw new IOException("not a regular file");
    }
    return stamp;
  }

  @Override
  public boolean hasStamp(Stamp stamp) {
    return RawFiles.hasStamp(fd, stamp);
  }

  @Override
  public void close() {
    try {
      Jdk.DESCRIPTOR.close(fd);
    } catch (IOException nothingWasWritten) {
      // The descriptor is gone all the same.
    }
  }
}
