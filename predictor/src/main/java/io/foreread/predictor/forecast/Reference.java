package io.foreread.predictor.forecast;

/**
 * One read, as the predictors see it. It covers at most {@link #MAX_BLOCKS} blocks.
 *
 * @param thread negative if a sampler has seen it
 * @param firstTouches a bit for each of its blocks that has not been read lately
 */
public record Reference(
    long thread,
    String path,
    long offset,
    int length,
    int blockSize,
    long firstTouches,
    Found found) {
  public static final int MAX_BLOCKS = Long.SIZE;

  /** What a read has found in the cache. */
  public enum Found {
    /** Blocks that were read before. */
    CACHED,
    /** Blocks that were prefetched or stored. */
    AT_HAND,
    MISSING,
    /** Further pages of a block that has been read in part. */
    SAME_BLOCK,
    /** Pages that were read before. */
    AGAIN
  }

  public long first() {
    return offset / blockSize;
  }

  public long last() {
    return (offset + length - 1) / blockSize;
  }

  public int blocks() {
    return (int) (last() - first() + 1);
  }
}
