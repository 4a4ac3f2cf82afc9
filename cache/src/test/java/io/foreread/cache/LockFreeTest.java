package io.foreread.cache;

import io.foreread.predictor.forecast.Reference;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Test;

/** Lincheck's model checker tries the interleavings of the structures that take no lock. */
class LockFreeTest {
  private static final int INTERLEAVINGS = 1500;

  private static void race(Runnable... tasks) {
    var threads = new Thread[tasks.length];
    for (int at = 0; at < tasks.length; at++) {
      threads[at] = new Thread(tasks[at]);
      threads[at].start();
    }
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static void offer(ReferenceRing ring, long value, AtomicLong offered) {
    long ticket = ring.reserve();
    if (ticket >= 0) {
      ring.slot(ticket).set(value, "", 0, 0, 0, 0, 0, Reference.Found.AT_HAND);
      ring.publish(ticket);
      offered.addAndGet(value);
    }
  }

  private static void take(ReferenceRing ring, AtomicLong taken) {
    for (Reference next; (next = ring.peek()) != null; ring.remove()) {
      taken.addAndGet(next.thread());
    }
  }

  @Test
  void theRingHandsOnEachAcceptedReferenceExactlyOnce() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ring = new ReferenceRing(2);
          var offered = new AtomicLong();
          var taken = new AtomicLong();
          race(
              () -> {
                offer(ring, 1, offered);
                offer(ring, 10, offered);
              },
              () -> offer(ring, 100, offered),
              () -> take(ring, taken));
          take(ring, taken);
          check(taken.get() == offered.get() && offered.get() > 10);
        });
  }

  /** AssertJ would be model-checked too, and slowly. */
  private static void check(boolean holds) {
    if (!holds) {
      throw new AssertionError();
    }
  }

  /**
   * One frame that goes from block to block, as eviction would take it; its byte names its block.
   */
  private static final class OneFrame {
    final FrameIndex index;
    final Frame frame = new Frame(ByteBuffer.allocate(1), 0, new Hazards(1), 1);
    final FileVersion version;
    volatile int loaded;

    /** Lincheck takes the index's constructor for an endless loop, so one index is used again. */
    OneFrame(FrameIndex index, FileVersion version) {
      this.index = index;
      this.version = version;
      index.remove(version, 1);
      index.remove(version, 2);
      load(1);
    }

    void load(int block) {
      index.remove(frame);
      frame.assign(version, block, null, Cause.DEMAND);
      index.add(frame, version);
      loaded = block;
      frame.publish();
    }

    void evictFor(int block) {
      if (frame.tryHold()) {
        load(block);
      }
    }

    /** Returns what a hit would copy, or zero for a miss. */
    int read(int block) {
      Frame found = index.peek(version, block);
      // Readers share one slot, so the second of two at once takes a pin instead.
      int slot = found == null ? Frame.REFUSED : found.tryEnter(version, block, 0);
      if (slot == Frame.REFUSED) {
        return 0;
      }
      int copied = loaded;
      found.leave(slot);
      return copied;
    }
  }

  private static FileVersion version() {
    return new FileVersion(null, "/f", new Stamp(0, 0, 0, 0, 0, 1), true, null, null, true);
  }

  @Test
  void evictionNeverChangesAFrameUnderACopy() {
    FileVersion version = version();
    var index = new FrameIndex(1);
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ram = new OneFrame(index, version);
          int[] seen = new int[2];
          race(() -> seen[0] = ram.read(1), () -> seen[1] = ram.read(2), () -> ram.evictFor(2));
          check(seen[0] != 2 && seen[1] != 1 && !ram.frame.isBusy());
        });
  }

  @Test
  void aReadThatBeginsAfterAnInvalidationMisses() {
    FileVersion version = version();
    var index = new FrameIndex(1);
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          var ram = new OneFrame(index, version);
          int[] seen = new int[1];
          race(
              () -> {
                ram.index.remove(version, 1);
                seen[0] = ram.read(1);
              },
              () -> ram.read(1),
              () -> ram.evictFor(2));
          check(seen[0] == 0);
        });
  }
}
