package io.foreread.cache;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.BlockStore;

/**
 * Where blocks can be, and what fetching them needs: the parts that every path through the cache
 * shares.
 */
record Tiers(
    CacheSettings settings,
    Scheduler scheduler,
    Ram ram,
    BlockStore store,
    ScratchBuffers scratch,
    Counters counters) {
  int blockSize() {
    return settings.blockSize();
  }
}
