package io.foreread.agent.jdk;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Signal;
import java.io.FileDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * One system call for a thread of the {@link IsolatedTable}. Whoever asks for it prepares all that
 * it needs, so that running it loads no class and, unless it fails, allocates nothing.
 */
final class IsolatedCall {
  /** What a call that has failed gives. */
  static final int FAILED = Integer.MIN_VALUE;

  private static final byte OPEN = 0;
  private static final byte READ = 1;
  private static final byte STAT = 2;
  private static final byte CLOSE = 3;
  private static final byte SEND = 4;

  final Signal done = new Signal();

  /** A thread to start beforehand, so that one is left for the next call. */
  @Nullable Thread successor;

  /** Valid once {@link #done} has been raised. */
  int result = FAILED;

  /** How long the call itself took; valid from then too. */
  long nanos;

  private final byte kind;
  private final FileDescriptor fd;
  private final long address;
  private final int lengthOrFlags;
  private final long position;
  private final @Nullable Object argument;

  private IsolatedCall(
      byte kind,
      FileDescriptor fd,
      long address,
      int lengthOrFlags,
      long position,
      @Nullable Object argument) {
    this.kind = kind;
    this.fd = fd;
    this.address = address;
    this.lengthOrFlags = lengthOrFlags;
    this.position = position;
    this.argument = argument;
  }

  /** Opens the path that is spelled at an address, and gives its number to {@code fd}. */
  static IsolatedCall open(FileDescriptor fd, long path, int flags) {
    return new IsolatedCall(OPEN, fd, path, flags, 0, null);
  }

  static IsolatedCall read(FileDescriptor fd, long address, int length, long position) {
    return new IsolatedCall(READ, fd, address, length, position, null);
  }

  static IsolatedCall stat(FileDescriptor fd, Object attributes) {
    return new IsolatedCall(STAT, fd, 0, 0, 0, attributes);
  }

  static IsolatedCall close(FileDescriptor fd) {
    return new IsolatedCall(CLOSE, fd, 0, 0, 0, null);
  }

  /** Has a channel send the descriptor that it has been given. */
  static IsolatedCall send(FileDescriptor fd, DescriptorChannel channel) {
    return new IsolatedCall(SEND, fd, 0, 0, 0, channel);
  }

  void run() {
    try {
      long began = System.nanoTime();
      result = make();
      nanos = System.nanoTime() - began;
    } catch (Throwable failure) {
      result = FAILED;
    }
  }

  private int make() throws Exception {
    switch (kind) {
      case OPEN -> Jdk.DESCRIPTOR.setNumber(fd, Jdk.NATIVES.openAddress(address, lengthOrFlags, 0));
      case READ -> {
        return Jdk.CHANNEL.pread(fd, address, lengthOrFlags, position);
      }
      case STAT -> Jdk.SYSTEM.fstat(Jdk.DESCRIPTOR.numberOf(fd), requireNonNull(argument));
      case CLOSE -> Jdk.DESCRIPTOR.close(fd);
      default -> {
        return ((DescriptorChannel) requireNonNull(argument)).send(Jdk.DESCRIPTOR.numberOf(fd))
            ? 0
            : FAILED;
      }
    }
    return 0;
  }
}
