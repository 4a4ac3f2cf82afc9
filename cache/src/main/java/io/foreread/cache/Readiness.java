package io.foreread.cache;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.BlockStore;

/** Holds the first read that is served back a little, for the table and the directories to open. */
final class Readiness {
  /** About the cost of a hundred misses, which is what starting without them would risk. */
  static final long PATIENCE_NANOS = 250_000_000L;

  final Signal tableReady = new Signal();
  private final BlockStore store;
  private final Scheduler scheduler;
  private volatile boolean awaited;

  Readiness(BlockStore store, Scheduler scheduler) {
    this.store = store;
    this.scheduler = scheduler;
  }

  void await() {
    if (!awaited) {
      long deadline = scheduler.nanoTime() + PATIENCE_NANOS;
      scheduler.await(tableReady, PATIENCE_NANOS);
      store.awaitOpen(deadline);
      awaited = true;
    }
  }

  boolean wasAwaited() {
    return awaited;
  }
}
