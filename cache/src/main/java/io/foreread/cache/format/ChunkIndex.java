package io.foreread.cache.format;

import java.util.Arrays;

/**
 * Where the chunks of a file lie. The file is a sequence of row groups, and each has one chunk for
 * each column. Chunks are numbered in that order, which is also that of their positions.
 */
public final class ChunkIndex {
  /** A file with more chunks is not helped. Each takes 16 bytes of the heap. */
  public static final int MAX_CHUNKS = 1 << 16;

  /**
   * A hash of the columns' names, which the files of one table share. Its low bits are their
   * number.
   */
  public final long schema;

  public final int columns;
  public final int groups;

  /** The start and the end of each chunk. */
  private final long[] bounds;

  /** Refuses chunks that overlap, are out of order, or do not fill whole row groups. */
  public ChunkIndex(long schema, int columns, long[] bounds, long size) {
    boolean isSound = columns > 0 && bounds.length > 0 && bounds.length % (2 * columns) == 0;
    for (int at = 0; at < bounds.length; at++) {
      isSound &= bounds[at] >= (at == 0 ? 0 : bounds[at - 1]) && bounds[at] <= size;
    }
    if (!isSound) {
      throw new IllegalArgumentException("its chunks are not in order within the file");
    }
    this.schema = schema * 2 * MAX_CHUNKS + columns;
    this.columns = columns;
    this.groups = bounds.length / 2 / columns;
    this.bounds = bounds;
  }

  public int chunks() {
    return bounds.length / 2;
  }

  public long startOf(int chunk) {
    return bounds[2 * chunk];
  }

  public long endOf(int chunk) {
    return bounds[2 * chunk + 1];
  }

  public long lengthOf(int chunk) {
    return endOf(chunk) - startOf(chunk);
  }

  /** The chunk at a position or the next one, which may also be one that ends just there. */
  public int chunkAt(long position) {
    int found = Arrays.binarySearch(bounds, position);
    return (found >= 0 ? found : ~found) / 2;
  }
}
