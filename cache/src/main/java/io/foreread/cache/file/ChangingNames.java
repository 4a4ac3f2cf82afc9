package io.foreread.cache.file;

import io.foreread.disks.device.JobExecutor;
import io.foreread.predictor.forecast.BlockKey;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * The names that the program is deleting, replacing or opening for writing. Each is known by a hash
 * of its last part, so any spelling of its folder will do, and a collision only puts off an open
 * ahead.
 */
final class ChangingNames {
  private static final int SLOTS = 4096;

  /** A name counts for this long afterwards, by when the cache has heard of the new descriptor. */
  private static final long AFTER_NANOS = 100_000_000L;

  private final AtomicIntegerArray changes = new AtomicIntegerArray(SLOTS);
  private final AtomicLongArray endedAt = new AtomicLongArray(SLOTS);
  private final JobExecutor executor;

  ChangingNames(JobExecutor executor) {
    this.executor = executor;
  }

  void begin(String name) {
    changes.incrementAndGet(slotOf(name));
  }

  void end(String name) {
    endedAt.set(slotOf(name), executor.nanoTime() | 1);
    changes.decrementAndGet(slotOf(name));
  }

  boolean has(String name) {
    int slot = slotOf(name);
    return changes.get(slot) > 0
        || (endedAt.get(slot) != 0 && executor.nanoTime() - endedAt.get(slot) < AFTER_NANOS);
  }

  private static int slotOf(String name) {
    return (int) BlockKey.mix(name.substring(name.lastIndexOf('/') + 1).hashCode()) & (SLOTS - 1);
  }
}
