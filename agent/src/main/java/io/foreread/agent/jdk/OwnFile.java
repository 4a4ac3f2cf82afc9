package io.foreread.agent.jdk;

import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** A file that the agent has opened itself, for reading, unseen by the hooks. */
public final class OwnFile implements Origins.OwnDescriptor {
  private static final int FLAGS =
      OpenFlags.NONBLOCK | OpenFlags.NOCTTY | OpenFlags.CLOEXEC | OpenFlags.NOFOLLOW;

  /** The numbers of all that are open. */
  private static final Set<Integer> NUMBERS = ConcurrentHashMap.newKeySet();

  private final FileDescriptor fd = new FileDescriptor();
  private final int flags;

  private OwnFile(int number, int flags) {
    this.flags = flags;
    Jdk.DESCRIPTOR.setNumber(fd, number);
    NUMBERS.add(number);
  }

  /** Whether a descriptor's number is that of such a file. */
  public static boolean has(int number) {
    return NUMBERS.contains(number);
  }

  public static @Nullable OwnFile open(String path) {
    return open(path, FLAGS);
  }

  /**
   * Without the flags that guard against links and pipes, and so with those that the kernel keeps
   * of the JDK's opens.
   */
  public static @Nullable OwnFile openUnguarded(String path) {
    return open(path, OpenFlags.CLOEXEC);
  }

  /**
   * For a file that nobody will replace by a link or a pipe. The program can take such a descriptor
   * over.
   */
  public static @Nullable OwnFile openAsTheJdkDoes(String path) {
    return open(path, OpenFlags.READ_ONLY);
  }

  private static @Nullable OwnFile open(String path, int flags) {
    try {
      return new OwnFile(Jdk.SYSTEM.open(RawPaths.pathOf(path), flags, 0), flags);
    } catch (Exception unixException) {
      return null;
    }
  }

  /** Negative once it has been closed. */
  public int number() {
    return Jdk.DESCRIPTOR.numberOf(fd);
  }

  /** Reads into an array, and returns how much came; -1 at the end. */
  public int read(byte[] into, long position) throws IOException {
    return RawFiles.read(fd, into, 0, into.length, position);
  }

  @Override
  public @Nullable String path() {
    return RawFiles.pathOf(fd);
  }

  @Override
  public boolean askFor(long position, long length) {
    PageCache.askFor(fd, position, length);
    return true;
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
    NUMBERS.remove(number);
    Jdk.DESCRIPTOR.setNumber(fd, -1);
    return number;
  }

  @Override
  public void close() {
    NUMBERS.remove(Jdk.DESCRIPTOR.numberOf(fd));
    try {
      Jdk.DESCRIPTOR.close(fd);
    } catch (IOException nothingWasWritten) {
      // The descriptor is gone all the same.
    }
  }
}
