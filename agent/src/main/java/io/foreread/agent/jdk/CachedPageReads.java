package io.foreread.agent.jdk;

import io.foreread.disks.store.NonBlockingReads;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;

/**
 * Reads with {@code preadv2} and {@code RWF_NOWAIT}, so that the kernel refuses where it would have
 * to wait.
 */
public record CachedPageReads(SystemCalls calls) implements NonBlockingReads {
  private static final int NO_WAIT = 8;
  private static final int VECTOR_BYTES = 2 * Long.BYTES;

  @Override
  public boolean read(FileChannel file, ByteBuffer into, long position) {
    if (!calls.prepare() || !calls.areAvailable()) {
      return false;
    }
    long vector = Jdk.MEMORY.allocate(Jdk.UNSAFE, VECTOR_BYTES);
    try {
      Jdk.MEMORY
          .wrap(vector, VECTOR_BYTES)
          .order(ByteOrder.nativeOrder())
          .putLong(Jdk.MEMORY.addressOf(into) + into.position())
          .putLong(into.remaining());
      int number = Jdk.DESCRIPTOR.numberOf(Jdk.CHANNEL.descriptorOf(file));
      boolean whole =
          calls.make(SystemCalls.Call.PREADV2, number, vector, 1, position, 0, NO_WAIT)
              == into.remaining();
      into.position(whole ? into.limit() : into.position());
      return whole;
    } finally {
      Jdk.MEMORY.free(Jdk.UNSAFE, vector);
      Reference.reachabilityFence(into);
    }
  }
}
