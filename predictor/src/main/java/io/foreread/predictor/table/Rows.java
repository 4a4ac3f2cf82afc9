package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntFunction;

/**
 * The table's storage: fixed-size rows of primitives, found by key.
 *
 * <p>Rows and buckets both grow from the front of their buffers (linear hashing splits one bucket
 * for each new row), so memory is touched only as it is needed and no insertion rehashes the whole.
 * Once full, a clock hand cools rows until it finds a cold one to reuse. Not thread-safe.
 */
final class Rows {
  static final int ABSENT = -1;
  static final int MAX_HEAT = 3;

  private static final int NEXT = 8;
  private static final int HEAT = 12;

  /**
   * Flags in the heat's byte: the row has changed, or had when the save began that has not ended
   * yet.
   */
  private static final int CHANGED = 1 << 4;

  private static final int SAVING = 1 << 5;

  private static final int PARTS = 13;
  private static final int LINKS = 14;
  private static final int LINK_BYTES = 13;
  private static final int CONTEXT = 12;

  private final int branchFactor;
  private final int rowBytes;
  private int capacity;
  private final ByteBuffer rows;
  private final ByteBuffer buckets;
  private int size;
  private int bucketCount = 1;
  private int hand;

  Rows(int branchFactor, long bytes, IntFunction<ByteBuffer> memory) {
    this.branchFactor = branchFactor;
    this.rowBytes = LINKS + branchFactor * LINK_BYTES;
    this.capacity =
        (int) Math.max(1, Math.min(bytes, Integer.MAX_VALUE) / bytesPerRow(branchFactor));
    this.rows = memory.apply(capacity * rowBytes).order(ByteOrder.nativeOrder());
    this.buckets = memory.apply(capacity * Integer.BYTES).order(ByteOrder.nativeOrder());
    buckets.putInt(0, ABSENT);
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
    int row = buckets.getInt(bucketOf(key));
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
    rows.putLong(row * rowBytes, key);
    rows.put(row * rowBytes + HEAT, (byte) 0);
    rows.put(row * rowBytes + PARTS, (byte) 0);
    for (int branch = 0; branch < branchFactor; branch++) {
      link(row, branch, BlockKey.NONE, 0);
    }
    chain(row);
    return row;
  }

  long key(int row) {
    return rows.getLong(row * rowBytes);
  }

  int heat(int row) {
    return flagsOf(row) & MAX_HEAT;
  }

  void heat(int row, int heat) {
    setFlags(row, (flagsOf(row) & ~MAX_HEAT) | Math.min(heat, MAX_HEAT));
  }

  void changed(int row) {
    setFlags(row, flagsOf(row) | CHANGED);
  }

  /** Tells whether a row is unsaved. It stays so until {@link #saved}. */
  boolean beginSaving(int row) {
    int flags = flagsOf(row);
    if ((flags & CHANGED) != 0) {
      setFlags(row, (flags & ~CHANGED) | SAVING);
    }
    return (flags & (CHANGED | SAVING)) != 0;
  }

  void saved(int row) {
    setFlags(row, flagsOf(row) & ~SAVING);
  }

  private int flagsOf(int row) {
    return rows.get(row * rowBytes + HEAT);
  }

  private void setFlags(int row, int flags) {
    rows.put(row * rowBytes + HEAT, (byte) flags);
  }

  /** Zero if they are not known. */
  int parts(int row) {
    return Byte.toUnsignedInt(rows.get(row * rowBytes + PARTS));
  }

  void addParts(int row, int parts) {
    rows.put(row * rowBytes + PARTS, (byte) (parts(row) | parts));
  }

  long successor(int row, int branch) {
    return rows.getLong(linkAt(row, branch));
  }

  float weight(int row, int branch) {
    return rows.getFloat(linkAt(row, branch) + Long.BYTES);
  }

  void link(int row, int branch, long successor, float weight) {
    rows.putLong(linkAt(row, branch), successor).putFloat(linkAt(row, branch) + Long.BYTES, weight);
  }

  byte context(int row, int branch) {
    return rows.get(linkAt(row, branch) + CONTEXT);
  }

  void context(int row, int branch, byte context) {
    rows.put(linkAt(row, branch) + CONTEXT, context);
  }

  private int linkAt(int row, int branch) {
    return row * rowBytes + LINKS + branch * LINK_BYTES;
  }

  private int next(int row) {
    return rows.getInt(row * rowBytes + NEXT);
  }

  private int bucketOf(long key) {
    int half = Integer.highestOneBit(bucketCount);
    int bucket = (int) BlockKey.mix(key) & (2 * half - 1);
    return (bucket < bucketCount ? bucket : bucket - half) * Integer.BYTES;
  }

  private void chain(int row) {
    int bucket = bucketOf(key(row));
    rows.putInt(row * rowBytes + NEXT, buckets.getInt(bucket));
    buckets.putInt(bucket, row);
  }

  private void splitBucket() {
    int split = (bucketCount - Integer.highestOneBit(bucketCount)) * Integer.BYTES;
    int row = buckets.getInt(split);
    buckets.putInt(split, ABSENT).putInt(bucketCount++ * Integer.BYTES, ABSENT);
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
    int before = buckets.getInt(bucket);
    if (before == cold) {
      buckets.putInt(bucket, next(cold));
    } else {
      while (next(before) != cold) {
        before = next(before);
      }
      rows.putInt(before * rowBytes + NEXT, next(cold));
    }
    return cold;
  }
}
