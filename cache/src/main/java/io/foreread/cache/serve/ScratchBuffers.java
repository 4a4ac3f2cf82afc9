package io.foreread.cache.serve;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.disks.store.Records;
import io.foreread.predictor.forecast.Reference;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.IntFunction;

/** The buffers that requests read into, before their blocks are checked and copied to frames. */
final class ScratchBuffers {
  /** Large enough to hide a request's cost, and what most disks and servers take in one piece. */
  private static final int BYTES = 256 << 10;

  /** However small the memory, this many requests can be in flight. */
  private static final int FEWEST = 8;

  /** The blocks that one buffer takes, and how many buffers there may be. */
  final int blocks;

  final int count;

  private final int size;
  private final IntFunction<ByteBuffer> memory;

  @GuardedBy("this")
  private final ArrayDeque<ByteBuffer> idle = new ArrayDeque<>();

  @GuardedBy("this")
  private int created;

  ScratchBuffers(CacheSettings settings, IntFunction<ByteBuffer> memory) {
    int record = Records.bytes(settings.blockSize());
    long fitting =
        Math.min(
            settings.memory().scratchBytes() / FEWEST / record,
            settings.memory().frames() / (2 * FEWEST));
    this.blocks =
        (int)
            Math.max(
                1, Math.min(Math.min(Reference.MAX_BLOCKS, BYTES / settings.blockSize()), fitting));
    this.size = blocks * record;
    this.count = (int) Math.max(1, settings.memory().scratchBytes() / size);
    this.memory = memory;
  }

  /** A buffer of at least this size. While all are in use, it is a short-lived one on the heap. */
  synchronized ByteBuffer take(int bytes) {
    if (idle.isEmpty() && created < count) {
      created++;
      return memory.apply(size);
    }
    // Its size tells it from the pooled ones.
    return idle.isEmpty() ? ByteBuffer.allocate(bytes == size ? size + 1 : bytes) : idle.pop();
  }

  synchronized void release(ByteBuffer buffer) {
    if (buffer.capacity() == size) {
      idle.push(buffer);
    }
  }
}
