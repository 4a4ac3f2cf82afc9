package io.foreread.predictor.table;

/**
 * The most memory for what is learned.
 *
 * @param rowBytes for the table's rows, off the heap
 * @param nameBytes for its paths, on the heap
 * @param hotPagesBytes for the {@link HotPages}, on the heap
 */
public record TableMemory(long rowBytes, long nameBytes, long hotPagesBytes) {
  /** As much for each. */
  public static TableMemory of(long bytes) {
    return new TableMemory(bytes, bytes, bytes);
  }

  public long total() {
    return rowBytes + nameBytes + hotPagesBytes;
  }
}
