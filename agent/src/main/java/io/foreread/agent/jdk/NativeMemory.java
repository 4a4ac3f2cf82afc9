package io.foreread.agent.jdk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.predictor.table.HotPages;
import java.lang.ref.PhantomReference;
import java.lang.ref.ReferenceQueue;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntFunction;

/**
 * Off-heap memory that does not count toward the program's direct-memory limit. The system gives it
 * pages only as they are touched. It is freed only once nothing can reach its buffer, so no race
 * can lead to a read of freed memory.
 */
public final class NativeMemory implements IntFunction<ByteBuffer> {
  private static final ReferenceQueue<ByteBuffer> UNREACHABLE = new ReferenceQueue<>();

  @GuardedBy("LIVE")
  private static final Set<Allocation> LIVE = new HashSet<>();

  private static final class Allocation extends PhantomReference<ByteBuffer> {
    final long address;

    Allocation(ByteBuffer buffer, long address) {
      super(buffer, UNREACHABLE);
      this.address = address;
    }
  }

  @Override
  public ByteBuffer apply(int bytes) {
    return allocate(bytes);
  }

  public static ByteBuffer allocate(int bytes) {
    long address = Jdk.MEMORY.allocate(Jdk.UNSAFE, (long) bytes + HotPages.PAGE);
    ByteBuffer buffer = Jdk.MEMORY.wrap((address + HotPages.PAGE - 1) & -HotPages.PAGE, bytes);
    synchronized (LIVE) {
      LIVE.add(new Allocation(buffer, address));
    }
    return buffer;
  }

  /** Frees what the collector finds unreachable within a wait, and tells whether none is left. */
  public static boolean reclaim(long waitMillis) throws InterruptedException {
    while (true) {
      synchronized (LIVE) {
        if (LIVE.isEmpty()) {
          return true;
        }
      }
      if (!(UNREACHABLE.remove(waitMillis) instanceof Allocation unreachable)) {
        return false;
      }
      synchronized (LIVE) {
        LIVE.remove(unreachable);
      }
      Jdk.MEMORY.free(Jdk.UNSAFE, unreachable.address);
    }
  }
}
