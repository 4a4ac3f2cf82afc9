package io.foreread.predictor.forecast;

/** A file number and a block number in one non-negative long. */
public final class BlockKey {
  /** No block. */
  public static final long NONE = -1;

  private static final int BLOCK_BITS = 36;

  /** The highest block number that a key can hold. */
  public static final long MAX_BLOCK = (1L << BLOCK_BITS) - 1;

  /** The last few numbers stand for no bytes, but for what is done with the file's name. */
  public static final long FIRST_NAME_BLOCK = MAX_BLOCK - 7;

  public static final int MAX_FILE = (1 << (63 - BLOCK_BITS)) - 1;

  private BlockKey() {}

  public static long of(int file, long block) {
    return (long) (file & MAX_FILE) << BLOCK_BITS | block;
  }

  public static int file(long key) {
    return (int) (key >>> BLOCK_BITS);
  }

  public static long block(long key) {
    return key & MAX_BLOCK;
  }

  public static boolean isName(long key) {
    return block(key) >= FIRST_NAME_BLOCK;
  }

  /** Spreads the bits of a value over the whole long (the SplitMix64 finalizer). */
  public static long mix(long value) {
    long bits = (value ^ (value >>> 30)) * 0xBF58476D1CE4E5B9L;
    bits = (bits ^ (bits >>> 27)) * 0x94D049BB133111EBL;
    return bits ^ (bits >>> 31);
  }
}
