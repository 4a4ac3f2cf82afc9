package io.foreread.cache.base;

import io.foreread.disks.store.StoreSettings;
import io.foreread.predictor.table.TableMemory;

/**
 * How the memory bound is shared out. Each share is a ceiling, and is touched only as it is needed.
 *
 * @param frames blocks in RAM
 * @param besideFrames what is learned, while files are served
 * @param withoutFrames the same while none is, when it gets most of the frames' share
 * @param closedFiles files whose blocks are kept while nobody has them open
 * @param hints pending hints, on the heap
 * @param indexBytes the indexes of the cache directories
 * @param scratchBytes buffers for requests that span several blocks
 * @param knownPagesBytes the record of what the page cache holds, on the heap
 * @param pageCacheBytes the most unread data to pull into the page cache, which is no part of the
 *     bound; with zero, files are served
 */
public record MemoryPlan(
    int frames,
    TableMemory besideFrames,
    TableMemory withoutFrames,
    int closedFiles,
    int hints,
    long indexBytes,
    long scratchBytes,
    long knownPagesBytes,
    long pageCacheBytes) {
  /** A frame with its places in the index, the ghosts and the filter of recent blocks. */
  static final int FRAME_HEAP_BYTES = 160;

  /**
   * What the JVM takes on the agent's account: its compiler's memory, and garbage not yet
   * collected.
   */
  private static final int JVM_BYTES = 32 << 20;

  private static final int FILE_HEAP_BYTES = 1024;
  private static final int HINT_HEAP_BYTES = 200;

  /** A few reads must fit at once, however small the bound. */
  private static final int LEAST_FRAMES = 8;

  /** A gigabyte of blocks, which is further than any device needs to see. */
  private static final int USEFUL_HINTS = 1 << 16;

  /**
   * Shares out a bound so that what lives on the heap takes at most a quarter of {@code maxHeap}.
   */
  public static MemoryPlan divide(
      long bytes,
      long maxHeap,
      int blockSize,
      int directories,
      long diskSize,
      long pageCacheBytes) {
    long table = bytes / 16;
    long scratch = Math.min(bytes / 32, 64L << 20);
    long heap = Math.min(bytes / 32, maxHeap / 16);
    long index = 0;
    long buffers = (long) directories * StoreSettings.bufferBytes(blockSize);
    if (directories > 0) {
      boolean sized = diskSize != StoreSettings.SHARE_OF_FREE_SPACE;
      double needed = (double) diskSize / blockSize * directories * StoreSettings.BYTES_PER_BLOCK;
      index = sized ? Math.min(bytes / 4, (long) needed + 1024) : bytes / 16;
    }
    long frames =
        (bytes - table - scratch - 3 * heap - index - buffers - Math.min(JVM_BYTES, bytes / 3))
            / (blockSize + FRAME_HEAP_BYTES);
    frames =
        Math.max(
            LEAST_FRAMES, Math.min(frames, Math.min(1 << 27, maxHeap / 16 / FRAME_HEAP_BYTES)));
    long hints =
        Math.min(USEFUL_HINTS + heap / 8 / HINT_HEAP_BYTES, maxHeap / 24 / HINT_HEAP_BYTES);
    long unused = frames * blockSize;
    long moreHeap = Math.min(unused / 12, maxHeap / 32);
    long names = Math.min(heap + unused / 4, maxHeap / 12);
    var large = new TableMemory(table + unused * 2 / 3, heap / 2 + moreHeap, names);
    var small = new TableMemory(table, heap / 2, heap);
    int closed = (int) (heap * 3 / 8 / FILE_HEAP_BYTES);
    long known = Math.min(bytes, maxHeap) / 32;
    return new MemoryPlan(
        (int) frames, small, large, closed, (int) hints, index, scratch, known, pageCacheBytes);
  }

  /** The same plan with a given number of blocks in RAM. */
  public MemoryPlan withFrames(int count) {
    return new MemoryPlan(
        count,
        besideFrames,
        withoutFrames,
        closedFiles,
        hints,
        indexBytes,
        scratchBytes,
        knownPagesBytes,
        pageCacheBytes);
  }
}
