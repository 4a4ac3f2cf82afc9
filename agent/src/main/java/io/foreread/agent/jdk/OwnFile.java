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

  private final int flags;

  private OwnFile(int number, int flags) {
    this.flags = flags;
    Jdk.DESCRIPTOR.setNumber(fd, number);
  }

  public static @Nullable Stamp stampOf(Path path) {
    return RawFiles.stampOf(path);
  }

  public static @Nullable OwnFile open(Path path) {
    return open(path, FLAGS);
  }

  /**
   * For a file that nobody will replace by a link or a pipe. The program can take such a descriptor
   * over.
   */
  public static @Nullable OwnFile openAsTheJdkDoes(Path path) {
    return open(path, OpenFlags.READ_ONLY);
  }

  private static @Nullable OwnFile open(Path path, int flags) {
    try {
      return new OwnFile(Jdk.SYSTEM.open(path, flags, 0), flags);
    } catch (Exception unixException) {
      return null;
    }
  }

  public FileDescriptor descriptor() {
    return fd;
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
  public int surrender() {
    if (flags != OpenFlags.READ_ONLY) {
      return -1;
    }
    int number = Jdk.DESCRIPTOR.numberOf(fd);
    Jdk.DESCRIPTOR.setNumber(fd, -1);
    return number;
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
