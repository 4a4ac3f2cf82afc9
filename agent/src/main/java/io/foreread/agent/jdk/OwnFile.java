package io.foreread.agent.jdk;

import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A file that the agent has opened itself, for reading, unseen by the hooks. */
public final class OwnFile implements Origins.OwnDescriptor {
  private static final int FLAGS =
      OpenFlags.NONBLOCK | OpenFlags.NOCTTY | OpenFlags.CLOEXEC | OpenFlags.NOFOLLOW;

  private final FileDescriptor fd = new FileDescriptor();

  private OwnFile(int number) {
    Jdk.DESCRIPTOR.setNumber(fd, number);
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
  public boolean askFor(long position, long length) {
    return PageCache.askFor(fd, position, length);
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
