package io.foreread.agent.jdk;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * A pair of sockets through which a descriptor passes from the {@link IsolatedTable} to the
 * program's, as {@code unix(7)} describes under {@code SCM_RIGHTS}. One passes at a time.
 */
final class DescriptorChannel {
  /**
   * The offsets in a {@code msghdr}, which is followed here by one {@code cmsghdr} with one
   * descriptor.
   */
  private static final int CONTROL_ADDRESS = 32;

  private static final int CONTROL_LENGTH = 40;
  private static final int CONTROL = 56;
  private static final int NUMBER = CONTROL + 16;
  private static final int BYTES = CONTROL + 24;

  /** The end in the isolated table. */
  final int sender;

  private final int receiver;
  private final SystemCalls calls;
  private final ByteBuffer message;

  private DescriptorChannel(SystemCalls calls, ByteBuffer message, int sender, int receiver) {
    this.calls = calls;
    this.message = message;
    this.sender = sender;
    this.receiver = receiver;
  }

  /**
   * Null if the kernel refuses. Both ends begin in the program's table, and the sending one takes
   * the place of a descriptor.
   */
  static @Nullable DescriptorChannel open(SystemCalls calls, int sender) {
    int unix = 1;
    int datagrams = 2 | OpenFlags.NONBLOCK | OpenFlags.CLOEXEC;
    ByteBuffer memory = NativeMemory.allocate(BYTES).order(ByteOrder.nativeOrder());
    long result =
        calls.make(SystemCalls.Call.SOCKETPAIR, unix, datagrams, 0, Jdk.MEMORY.addressOf(memory));
    if (result != 0) {
      return null;
    }
    calls.make(SystemCalls.Call.DUP3, memory.getInt(0), sender, OpenFlags.CLOEXEC);
    calls.make(SystemCalls.Call.CLOSE, memory.getInt(0));
    return new DescriptorChannel(calls, memory, sender, memory.getInt(Integer.BYTES));
  }

  boolean send(int number) {
    int socketLevel = 1;
    int rights = 1;
    long address = clearMessage();
    message
        .putLong(CONTROL, NUMBER + Integer.BYTES - CONTROL)
        .putInt(CONTROL + 8, socketLevel)
        .putInt(CONTROL + 12, rights)
        .putInt(NUMBER, number);
    return calls.make(SystemCalls.Call.SENDMSG, sender, address) == 0;
  }

  /** The number that the descriptor has got in the caller's table; negative if it has none free. */
  int receive() {
    boolean came = calls.make(SystemCalls.Call.RECVMSG, receiver, clearMessage()) == 0;
    return came && message.getLong(CONTROL_LENGTH) > 0 ? message.getInt(NUMBER) : -1;
  }

  private long clearMessage() {
    for (int at = 0; at < BYTES; at += Long.BYTES) {
      message.putLong(at, 0);
    }
    long address = Jdk.MEMORY.addressOf(message);
    message.putLong(CONTROL_ADDRESS, address + CONTROL).putLong(CONTROL_LENGTH, BYTES - CONTROL);
    return address;
  }

  void close() {
    calls.make(SystemCalls.Call.CLOSE, receiver);
  }
}
