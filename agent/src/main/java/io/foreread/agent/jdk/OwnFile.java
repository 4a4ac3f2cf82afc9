package io.foreread.agent.jdk;

import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One of the kernel's own files, as in {@code /proc}, which the agent has opened unseen by the
 * hooks.
 */
public final class OwnFile {
  private final FileDescriptor fd = new FileDescriptor();

  private OwnFile(int number) {
    Jdk.DESCRIPTOR.setNumber(fd, number);
  }

  /** Null on failure. */
  public static @Nullable OwnFile open(String path) {
    try {
      return new OwnFile(Jdk.SYSTEM.open(RawPaths.pathOf(path), OpenFlags.GUARDED, 0));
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

  public int read(ByteBuffer into, long position) throws IOException {
    return RawFiles.read(fd, into, position);
  }

  public void close() {
    try {
      Jdk.DESCRIPTOR.close(fd);
    } catch (IOException nothingWasWritten) {
      // The descriptor is gone all the same.
    }
  }
}
