package io.foreread.predictor.forecast;

/** Which eighths of a block are read, as the bits of an int, so that only those need be fetched. */
public final class Parts {
  public static final int ALL = 0xFF;

  private Parts() {}

  /** The parts of a block that a range of its file touches. */
  public static int of(long offset, long length, long block, int blockSize) {
    long from = Math.max(0, offset - block * blockSize);
    long to =
        Math.min(blockSize, offset - block * blockSize + Math.min(length, Long.MAX_VALUE / 2));
    int size = blockSize / Byte.SIZE;
    return from >= to ? 0 : (2 << (int) ((to - 1) / size)) - (1 << (int) (from / size));
  }

  /** Where in its file the first of the parts begins. */
  public static long start(int parts, long block, int blockSize) {
    return block * blockSize
        + (long) Integer.numberOfTrailingZeros(parts) * (blockSize / Byte.SIZE);
  }

  /** Where the last of them ends. */
  public static long end(int parts, long block, int blockSize) {
    return block * blockSize
        + (long) (Integer.SIZE - Integer.numberOfLeadingZeros(parts)) * (blockSize / Byte.SIZE);
  }
}
