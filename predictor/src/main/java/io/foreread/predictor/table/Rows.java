package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntFunction;

/**
 * The table's storage: fixed-size rows of primitives, found by key.
 *
 * <p>Rows and buckets grow together, a slab at a time (linear hashing splits one bucket for each
 * new row), so no insertion rehashes the whole. Memory is not even reserved before it is needed: a
 * server that calls {@code mlockall} would make all of it resident. Once full, a clock hand cools
 * rows until it finds a cold one to reuse. Not thread-safe.
 */
final class Rows {
  static final int ABSENT = -1;
  static final int MAX_HEAT = 3;

  private static final int NEXT = 8;
  private static final int HEAT = 12;

  private static final int PARTS = 13;
  private static final int LINKS = 14;
  private static final int LINK_BYTES = 13;
  private static final int CONTEXT = 12;

  /** A slab has so many rows, and then as many buckets: under a megabyte by default. */
  private static final int SLAB_ROWS = 1 << 14;

  private final int branchFactor;
  private final int rowBytes;
  private int capacity;
  private final IntFunction<ByteBuffer> memory;
  private final int slabRows;
  private final ByteBuffer[] slabs;
  private int size;
  private int bucketCount = 1;
  private int hand;

  Rows(int branchFactor, long bytes, IntFunction<ByteBuffer> memory) {
    this.branchFactor = branchFactor;
    this.rowBytes = LINKS + branchFactor * LINK_BYTES;
    this.capacity =
        (int) Math.max(1, Math.min(bytes, Integer.MAX_VALUE) / bytesPerRow(branchFactor));
    this.memory = memory;
    this.slabRows = Math.min(capacity, SLAB_ROWS);
    this.slabs = new ByteBuffer[(capacity - 1) / SLAB_ROWS + 1];
    addSlab();
    setHead(0, ABSENT);
  }

  /** A row with its bucket. */
  static int bytesPerRow(int branchFactor) {
    return LINKS + branchFactor * LINK_BYTES + Integer.BYTES;
  }

  int size() {
    return size;
  }

  int capacity() {
    return capacity;
  }

  boolean isFull() {
    return size == capacity;
  }

  /** Grows no further than to so many bytes, or than it has already. */
  void limitTo(long bytes) {
    capacity =
        (int) Math.max(Math.max(1, size), Math.min(capacity, bytes / bytesPerRow(branchFactor)));
  }

  int find(long key) {
    int row = headOf(bucketOf(key));
    while (row != ABSENT && key(row) != key) {
      row = next(row);
    }
    return row;
  }

  /** Adds an empty row for a key that has none. */
  int add(long key) {
    if (size < capacity && size >= bucketCount) {
      splitBucket();
    }
    int row = size < capacity ? size++ : dropColdest();
    slabOf(row).putLong(startOf(row), key);
    slabOf(row).put(startOf(row) + HEAT, (byte) 0);
    slabOf(row).put(startOf(row) + PARTS, (byte) 0);
    for (int branch = 0; branch < branchFactor; branch++) {
      link(row, branch, BlockKey.NONE, 0);
    }
    chain(row);
    return row;
  }

  long key(int row) {
    return slabOf(row).getLong(startOf(row));
  }

  int heat(int row) {
    return slabOf(row).get(startOf(row) + HEAT);
  }

  void heat(int row, int heat) {
    slabOf(row).put(startOf(row) + HEAT, (byte) Math.min(heat, MAX_HEAT));
  }

  /** Zero if they are not known. */
  int parts(int row) {
    return Byte.toUnsignedInt(slabOf(row).get(startOf(row) + PARTS));
  }

  void addParts(int row, int parts) {
    slabOf(row).put(startOf(row) + PARTS, (byte) (parts(row) | parts));
  }

  long successor(int row, int branch) {
    return slabOf(row).getLong(linkAt(row, branch));
  }

  float weight(int row, int branch) {
    return slabOf(row).getFloat(linkAt(row, branch) + Long.BYTES);
  }

  void link(int row, int branch, long successor, float weight) {
    slabOf(row)
        .putLong(linkAt(row, branch), successor)
        .putFloat(linkAt(row, branch) + Long.BYTES, weight);
  }

  byte context(int row, int branch) {
    return slabOf(row).get(linkAt(row, branch) + CONTEXT);
  }

  void context(int row, int branch, byte context) {
    slabOf(row).put(linkAt(row, branch) + CONTEXT, context);
  }

  /** Adds the slab of the next bucket. */
  private void addSlab() {
    slabs[bucketCount / SLAB_ROWS] =
        memory.apply(slabRows * (rowBytes + Integer.BYTES)).order(ByteOrder.nativeOrder());
  }

  private ByteBuffer slabOf(int number) {
    return slabs[number / SLAB_ROWS];
  }

  private int startOf(int row) {
    return row % SLAB_ROWS * rowBytes;
  }

  private int headOf(int bucket) {
    return slabOf(bucket).getInt(slabRows * rowBytes + bucket % SLAB_ROWS * Integer.BYTES);
  }

  private void setHead(int bucket, int row) {
    slabOf(bucket).putInt(slabRows * rowBytes + bucket % SLAB_ROWS * Integer.BYTES, row);
  }

  private int linkAt(int row, int branch) {
    return startOf(row) + LINKS + branch * LINK_BYTES;
  }

  private int next(int row) {
    return slabOf(row).getInt(startOf(row) + NEXT);
  }

  private int bucketOf(long key) {
    int half = Integer.highestOneBit(bucketCount);
    int bucket = (int) BlockKey.mix(key) & (2 * half - 1);
    return bucket < bucketCount ? bucket : bucket - half;
  }

  private void chain(int row) {
    int bucket = bucketOf(key(row));
    slabOf(row).putInt(startOf(row) + NEXT, headOf(bucket));
    setHead(bucket, row);
  }

  private void splitBucket() {
    int split = bucketCount - Integer.highestOneBit(bucketCount);
    if (bucketCount % SLAB_ROWS == 0) {
      addSlab();
    }
    int row = headOf(split);
    setHead(split, ABSENT);
    setHead(bucketCount++, ABSENT);
    while (row != ABSENT) {
      int following = next(row);
      chain(row);
      row = following;
    }
  }

  private int dropColdest() {
    while (heat(hand) > 0) {
      heat(hand, heat(hand) - 1);
      hand = (hand + 1) % capacity;
    }
    int cold = hand;
    hand = (hand + 1) % capacity;
    int bucket = bucketOf(key(cold));
    int before = headOf(bucket);
    if (before == cold) {
      setHead(bucket, next(cold));
    } else {
      while (next(before) != cold) {
        before = next(before);
      }
      slabOf(before).putInt(startOf(before) + NEXT, next(cold));
    }
    return cold;
  }
}
