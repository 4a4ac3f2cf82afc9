package io.foreread.disks.store;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntFunction;

/**
 * Which slot of a directory holds which block, and how often it is read, off the heap. It is only a
 * hint: the record in the slot has the last word. Its monitor guards it and is never held for I/O.
 */
final class SlotIndex {
  static final int ABSENT = -1;

  /** A tag, a chain link, a bucket and a heat. */
  static final int BYTES_PER_SLOT = Long.BYTES + 2 * Integer.BYTES + 1;

  static final int MAX_CAPACITY = Integer.MAX_VALUE / Long.BYTES;
  static final int MAX_HEAT = 15;

  private final int capacity;
  private final ByteBuffer tags;
  private final ByteBuffer links;
  private final ByteBuffer buckets;
  private final ByteBuffer heats;

  /** Slots from here on have never been used, and their memory has not been touched. */
  private int extent;

  private int bucketCount;
  private int size;
  private int hot;

  SlotIndex(int capacity, IntFunction<ByteBuffer> memory) {
    this.capacity = capacity;
    this.tags = memory.apply(capacity * Long.BYTES).order(ByteOrder.nativeOrder());
    this.links = memory.apply(capacity * Integer.BYTES).order(ByteOrder.nativeOrder());
    this.buckets = memory.apply(capacity * Integer.BYTES).order(ByteOrder.nativeOrder());
    this.heats = memory.apply(capacity);
  }

  int capacity() {
    return capacity;
  }

  synchronized int size() {
    return size;
  }

  /** How many blocks have been read again since they were stored. */
  synchronized int hot() {
    return hot;
  }

  synchronized long bytes() {
    return (long) extent * (BYTES_PER_SLOT - Integer.BYTES) + (long) bucketCount * Integer.BYTES;
  }

  /** Empties the index and sizes it for this many slots. */
  synchronized void reset(int slots) {
    extent = 0;
    size = 0;
    hot = 0;
    bucketCount = Math.max(1, Math.min(slots, capacity));
    for (int bucket = 0; bucket < bucketCount; bucket++) {
      buckets.putInt(bucket * Integer.BYTES, ABSENT);
    }
  }

  synchronized int find(long tag) {
    int slot = size == 0 ? ABSENT : buckets.getInt(bucketOf(tag));
    while (slot != ABSENT && tag(slot) != tag) {
      slot = links.getInt(slot * Integer.BYTES);
    }
    return slot;
  }

  /** The tag in a slot, or zero. */
  synchronized long tag(int slot) {
    return slot < extent ? tags.getLong(slot * Long.BYTES) : 0;
  }

  synchronized int heat(int slot) {
    return slot < extent ? heats.get(slot) : 0;
  }

  /** Adds to the heat of the block in a slot, and tells whether that changed it. */
  synchronized boolean warm(int slot, int by) {
    int before = heat(slot);
    int after = Math.max(0, Math.min(MAX_HEAT, before + by));
    if (tag(slot) == 0 || after == before) {
      return false;
    }
    heats.put(slot, (byte) after);
    hot += Integer.signum(after) - Integer.signum(before);
    return true;
  }

  /** Puts a block in a slot, in place of what was there and of any other copy of it. */
  synchronized void put(int slot, long tag, int heat) {
    for (; extent <= slot; extent++) {
      tags.putLong(extent * Long.BYTES, 0);
      heats.put(extent, (byte) 0);
    }
    remove(slot);
    remove(find(tag));
    tags.putLong(slot * Long.BYTES, tag);
    links.putInt(slot * Integer.BYTES, buckets.getInt(bucketOf(tag)));
    buckets.putInt(bucketOf(tag), slot);
    size++;
    warm(slot, heat);
  }

  synchronized void remove(int slot) {
    long tag = slot == ABSENT ? 0 : tag(slot);
    if (tag == 0) {
      return;
    }
    warm(slot, -MAX_HEAT);
    int following = links.getInt(slot * Integer.BYTES);
    int before = buckets.getInt(bucketOf(tag));
    if (before == slot) {
      buckets.putInt(bucketOf(tag), following);
    } else {
      while (links.getInt(before * Integer.BYTES) != slot) {
        before = links.getInt(before * Integer.BYTES);
      }
      links.putInt(before * Integer.BYTES, following);
    }
    tags.putLong(slot * Long.BYTES, 0);
    size--;
  }

  /** Removes the block only if the slot still holds it. */
  synchronized void remove(int slot, long tag) {
    if (tag(slot) == tag) {
      remove(slot);
    }
  }

  synchronized int hotIn(int firstSlot, int slots) {
    int count = 0;
    for (int slot = firstSlot; slot < firstSlot + slots; slot++) {
      count += Integer.signum(heat(slot));
    }
    return count;
  }

  private int bucketOf(long tag) {
    return (int) ((tag & Long.MAX_VALUE) % bucketCount) * Integer.BYTES;
  }
}
