package io.foreread.cache.base;

import io.foreread.disks.store.Placement;
import io.foreread.disks.store.StoreSettings;
import io.foreread.predictor.table.TableMemory;
import io.foreread.predictor.table.TableSettings;
import java.nio.file.Path;
import java.util.List;

/**
 * How the cache behaves.
 *
 * @param blockSize a power of two
 * @param revalidateNanos how long a check of a file holds, {@link #AUTO} or {@link #NEVER}
 * @param alwaysEngage whether to serve even files that answer too quickly to gain from it
 * @param diskSize the bound for each directory, as in {@link StoreSettings}
 */
public record CacheSettings(
    int blockSize,
    MemoryPlan memory,
    long revalidateNanos,
    boolean alwaysEngage,
    Controls controls,
    TableSettings table,
    List<Path> directories,
    long diskSize,
    Placement placement) {
  /** Every read on a local file system, once a second on a remote one. */
  public static final long AUTO = -1;

  /** Only this process writes. */
  public static final long NEVER = Long.MAX_VALUE;

  public boolean prefetch() {
    return controls.prefetch;
  }

  public boolean fill() {
    return controls.fill;
  }

  /** Whether the operator wants whole copies, and has directories for them. */
  public boolean copies() {
    return controls.copies && !directories.isEmpty();
  }

  public boolean names() {
    return controls.names;
  }

  /** Whether the operator wants every file served, on any mount. */
  public boolean servesAll() {
    return alwaysEngage || memory.pageCacheBytes() == 0;
  }

  /** Whether the operator wants any file served. */
  public boolean asksForServing() {
    return servesAll() || !directories.isEmpty();
  }

  /** The most that what is learned may take at the start. */
  public TableMemory tableMemory() {
    return asksForServing() ? memory.besideFrames() : memory.withoutFrames();
  }

  public StoreSettings store() {
    return new StoreSettings(directories, diskSize, placement, blockSize, memory.indexBytes());
  }

  public CacheSettings withFrames(int count) {
    MemoryPlan plan = memory.withFrames(count);
    return new CacheSettings(
        blockSize,
        plan,
        revalidateNanos,
        alwaysEngage,
        controls,
        table,
        directories,
        diskSize,
        placement);
  }
}
