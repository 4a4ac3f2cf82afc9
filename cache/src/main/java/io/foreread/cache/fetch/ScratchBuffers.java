package io.foreread.cache.fetch;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Strips;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.Records;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Buffers for requests whose blocks cannot be read straight into their frames, in two sizes. */
public final class ScratchBuffers {
  /** Most requests outside scans are no longer. */
  private static final int SMALL_BLOCKS = 4;

  /** Buffers come back within one request, unless their device hangs. */
  private static final long PATIENCE_NANOS = 200_000_000L;

  final int blockSize;
  final Strips strips;
  private final Scheduler scheduler;

  private final Pool small;
  private final Pool large;

  /** Raised when a buffer comes back. */
  @GuardedBy("this")
  private @Nullable Signal returned;

  public ScratchBuffers(
      CacheSettings settings, Scheduler scheduler, IntFunction<ByteBuffer> memory) {
    this.scheduler = scheduler;
    this.blockSize = settings.blockSize();
    this.strips = Strips.of(settings);
    int record = Records.bytes(settings.blockSize());
    long quarter = settings.memory().scratchBytes() / 4;
    small = new Pool(Math.min(SMALL_BLOCKS, strips.blocks()) * record, quarter, memory);
    large = new Pool(strips.blocks() * record, 3 * quarter, memory);
  }

  /** A buffer of at least this size, or null if all are in use. */
  @Nullable ByteBuffer take(int bytes) {
    ByteBuffer buffer = bytes <= small.size ? small.take() : null;
    return buffer != null ? buffer : large.take();
  }

  /** As {@link #take}, for a worker that can afford to wait a little for one to come back. */
  @Nullable ByteBuffer await(int bytes) {
    long deadline = scheduler.nanoTime() + PATIENCE_NANOS;
    while (true) {
      Signal next;
      synchronized (this) {
        next = returned = returned != null ? returned : new Signal();
      }
      ByteBuffer buffer = take(bytes);
      if (buffer != null) {
        return buffer;
      }
      if (!scheduler.await(next, deadline - scheduler.nanoTime())) {
        large.replaceLost();
        return take(bytes);
      }
    }
  }

  void giveBack(ByteBuffer buffer) {
    (buffer.capacity() == small.size ? small : large).giveBack(buffer);
    synchronized (this) {
      if (returned != null) {
        returned.raise();
        returned = null;
      }
    }
  }

  private static final class Pool {
    final int size;
    private final IntFunction<ByteBuffer> memory;
    private final ArrayDeque<ByteBuffer> idle = new ArrayDeque<>();
    private long uncreated;
    private long replaceable;

    Pool(int size, long bytes, IntFunction<ByteBuffer> memory) {
      this.size = size;
      this.memory = memory;
      this.uncreated = Math.max(1, bytes / size);
      this.replaceable = uncreated;
    }

    /**
     * Allows one more buffer, up to as many again, so that a hung device cannot starve the others.
     */
    synchronized void replaceLost() {
      if (replaceable > 0) {
        replaceable--;
        uncreated++;
      }
    }

    synchronized @Nullable ByteBuffer take() {
      if (idle.isEmpty() && uncreated > 0) {
        uncreated--;
        return memory.apply(size);
      }
      return idle.pollFirst();
    }

    synchronized void giveBack(ByteBuffer buffer) {
      idle.addFirst(buffer);
    }
  }
}
