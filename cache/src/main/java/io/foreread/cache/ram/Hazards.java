package io.foreread.cache.ram;

import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Lets a hit keep its frame from eviction without writing to the frame, whose cache line would then
 * travel between the processors that read it. These are hazard pointers: a reader posts the frame's
 * number in a slot of its own and then looks at the frame, while eviction takes the frame and then
 * looks at the slots, so at least one of them sees the other.
 */
final class Hazards {
  /** In place of a slot: the thread's own is taken, by another thread that shares it. */
  static final int NONE = -1;

  /** Slots lie two cache lines apart, and apart from the array's length. */
  private static final int SPACING = 32;

  private final AtomicIntegerArray posted;
  private final int slots;

  /** {@code slots} is a power of two. */
  Hazards(int slots) {
    this.slots = slots;
    this.posted = new AtomicIntegerArray((slots + 1) * SPACING);
  }

  /** Returns a slot to be cleared, or {@link #NONE}. Frames are numbered from one. */
  int post(long thread, int frame) {
    int slot = (((int) thread & (slots - 1)) + 1) * SPACING;
    return posted.compareAndSet(slot, 0, frame) ? slot : NONE;
  }

  void clear(int slot) {
    posted.lazySet(slot, 0);
  }

  boolean isPosted(int frame) {
    for (int slot = SPACING; slot < posted.length(); slot += SPACING) {
      if (posted.get(slot) == frame) {
        return true;
      }
    }
    return false;
  }
}
