package io.foreread.agent.jdk;

import io.foreread.disks.device.Signal;
import java.io.FileDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * One system call for a thread of the {@link IsolatedTable}. Whoever asks for it prepares all that
 * it needs, so that running it loads no class and, unless it fails, allocates nothing.
 */
final class IsolatedCall {
  /** The result of a call that has failed. */
  static final int FAILED = Integer.MIN_VALUE;

  final Signal done = new Signal();

  /** A thread to start beforehand, so that one is left for the next call. */
  @Nullable Thread successor;

  /**
   * The result, and how long the call itself took. Both are valid once {@link #done} has been
   * raised.
   */
  int result = FAILED;

  long nanos;

  private final Body body;

  interface Body {
    void make(IsolatedCall call) throws Exception;
  }

  /** The result is zero unless the body sets another, or throws. */
  IsolatedCall(Body body) {
    this.body = body;
  }

  /** Opens the path that is spelled at an address, and gives its number to {@code fd}. */
  static IsolatedCall open(FileDescriptor fd, long path, int flags) {
    return new IsolatedCall(
        call -> Jdk.DESCRIPTOR.setNumber(fd, Jdk.NATIVES.openAddress(path, flags, 0)));
  }

  static IsolatedCall read(FileDescriptor fd, long address, int length, long position) {
    return new IsolatedCall(call -> call.result = Jdk.CHANNEL.pread(fd, address, length, position));
  }

  static IsolatedCall stat(FileDescriptor fd, Object attributes) {
    return new IsolatedCall(call -> Jdk.SYSTEM.fstat(Jdk.DESCRIPTOR.numberOf(fd), attributes));
  }

  static IsolatedCall close(FileDescriptor fd) {
    return new IsolatedCall(call -> Jdk.DESCRIPTOR.close(fd));
  }

  static IsolatedCall send(FileDescriptor fd, DescriptorChannel channel) {
    return new IsolatedCall(
        call -> call.result = channel.send(Jdk.DESCRIPTOR.numberOf(fd)) ? 0 : FAILED);
  }

  void run() {
    try {
      long began = System.nanoTime();
      result = 0;
      body.make(this);
      nanos = System.nanoTime() - began;
    } catch (Throwable failure) {
      result = FAILED;
    }
  }
}
