package io.foreread.agent.jdk;

import java.io.FileDescriptor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One of the kernel's own files, as in {@code /proc}, which the agent has opened unseen by the
 * hooks.
 */
public final class OwnFile extends InputStream {
  private final FileDescriptor fd = new FileDescriptor();

  /** Where the stream has got to. */
  private long offset;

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

  @Override
  public int read(byte[] into, int index, int length) throws IOException {
    int count = RawFiles.read(fd, into, index, length, offset);
    offset += Math.max(0, count);
    return count;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one) == 1 ? one[0] & 0xFF : -1;
  }

  public int read(ByteBuffer into, long position) throws IOException {
    return RawFiles.read(fd, into, position);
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
