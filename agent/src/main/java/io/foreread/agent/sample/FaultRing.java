package io.foreread.agent.sample;

import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.SystemCalls;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * The addresses of one thread's page faults, in their order, as {@code perf_event_open(2)} writes
 * them to a ring. A process needs no privilege for its own, and the ring keeps no descriptor open.
 */
final class FaultRing {

  /** The size of the first {@code perf_event_attr}. */
  static final int ATTRIBUTE_BYTES = 64;

  /** Room for two thousand faults. The kernel counts it as locked memory. */
  private static final int DATA_BYTES = Math.max(32 << 10, MappedFile.PAGE);

  /**
   * Where the page before the data says how far the kernel has written, and how far that has been
   * read.
   */
  private static final int HEAD = 1024;

  private static final int TAIL = 1032;
  private static final int SAMPLE = 9;

  private final SystemCalls calls;
  private final long address;
  private final ByteBuffer memory;
  private long head;
  private long tail;

  private FaultRing(SystemCalls calls, long address) {
    this.calls = calls;
    this.address = address;
    this.memory =
        Jdk.MEMORY.wrap(address, MappedFile.PAGE + DATA_BYTES).order(ByteOrder.nativeOrder());
  }

  /**
   * Null if the kernel refuses. {@code attributes} is zeroed native memory, or has been used here
   * before.
   */
  static @Nullable FaultRing open(SystemCalls calls, int thread, ByteBuffer attributes) {
    int softwareEvent = 1;
    long pageFaults = 2;
    long withAddress = 1 << 3;
    long onlyInUserCode = 1 << 5 | 1 << 6;
    attributes
        .order(ByteOrder.nativeOrder())
        .putInt(0, softwareEvent)
        .putInt(4, ATTRIBUTE_BYTES)
        .putLong(8, pageFaults)
        .putLong(16, 1)
        .putLong(24, withAddress)
        .putLong(40, onlyInUserCode);
    int closeOnExec = 8;
    long where = Jdk.MEMORY.addressOf(attributes);
    long event = calls.make(SystemCalls.Call.PERF_EVENT_OPEN, where, thread, -1, -1, closeOnExec);
    if (event < 0) {
      return null;
    }
    int readAndWrite = 3;
    int shared = 1;
    long address =
        calls.make(
            SystemCalls.Call.MMAP, 0, MappedFile.PAGE + DATA_BYTES, readAndWrite, shared, event, 0);
    calls.make(SystemCalls.Call.CLOSE, event);
    return address == -1 ? null : new FaultRing(calls, address);
  }

  /**
   * Makes the faults up to now available to {@link #next}, and gives the room of the earlier ones
   * back.
   */
  void refresh() {
    VarHandle.fullFence();
    memory.putLong(TAIL, tail);
    head = memory.getLong(HEAD);
    VarHandle.acquireFence();
  }

  /** The next address, or zero. */
  long next() {
    while (tail != head) {
      int type = memory.getInt(placeOf(tail));
      long faulted = memory.getLong(placeOf(tail + Long.BYTES));
      int size = Short.toUnsignedInt(memory.getShort(placeOf(tail + 6)));
      tail = size == 0 ? head : tail + size;
      if (type == SAMPLE && faulted != 0) {
        return faulted;
      }
    }
    return 0;
  }

  private static int placeOf(long position) {
    return MappedFile.PAGE + (int) (position % DATA_BYTES);
  }

  /** It must not be used afterwards. */
  void close() {
    calls.make(SystemCalls.Call.MUNMAP, address, MappedFile.PAGE + DATA_BYTES);
  }
}
