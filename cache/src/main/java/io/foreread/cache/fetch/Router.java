package io.foreread.cache.fetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Staging;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.BlockKey;
import org.jspecify.annotations.Nullable;

/**
 * Chooses between a cache directory that holds a block and the block's origin, and makes the
 * request.
 */
public record Router(
    BlockStore store,
    Ram ram,
    Scheduler scheduler,
    ScratchBuffers buffers,
    Staging staging,
    Counters counters) {
  /** A directory faster than this is never worth a second thought. */
  private static final double FAST_NANOS = 500_000;

  /** One block in so many goes the slower way, which keeps both measurements current. */
  private static final int TRIAL_EVERY = 64;

  /** The directory to read a block from, or null for the origin. */
  @Nullable Directory choose(FileVersion version, long block) {
    ContentKey key = version.keyFor(block);
    Directory directory = key == null ? null : store.holderOf(key, block);
    if (directory == null) {
      return null;
    }
    double own = directory.device().gauge().meanLatency();
    if (own < FAST_NANOS) {
      return directory;
    }
    double origin = version.file.volume.device.gauge().meanLatency();
    boolean trial = BlockKey.mix(version.seed + block) % TRIAL_EVERY == 0;
    if (origin > 0 && 2 * origin < own) {
      return trial ? directory : null;
    }
    return trial && origin < 2 * own ? null : directory;
  }

  /** How many directories share the reads of one file. */
  int width() {
    return store.width();
  }

  Fetch request(FileVersion version, @Nullable Directory directory, Cause cause) {
    return directory != null
        ? new DirectoryFetch(directory, cause, ram, scheduler, buffers)
        : new OriginFetch(version, cause, ram, scheduler, buffers, staging, counters);
  }
}
