package io.foreread.cache.plan;

import io.foreread.predictor.forecast.Reference;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * A bounded queue of references from any thread to one at a time, after Dmitry Vyukov's: each
 * slot's sequence number says whose turn it is. It allocates nothing, and refuses rather than
 * waits.
 */
final class ReferenceRing {
  private final Reference[] slots;
  private final AtomicLongArray turns;
  private final AtomicLong tail = new AtomicLong();
  private volatile long head;

  /** {@code capacity} is a power of two, and at least two. */
  ReferenceRing(int capacity) {
    slots = new Reference[capacity];
    turns = new AtomicLongArray(capacity);
    for (int slot = 0; slot < capacity; slot++) {
      slots[slot] = new Reference();
      turns.set(slot, slot);
    }
  }

  /** Reserves a slot to be filled and published, or returns -1 if the ring is full. */
  long reserve() {
    while (true) {
      long ticket = tail.get();
      long turn = turns.get(indexOf(ticket));
      if (turn < ticket) {
        return -1;
      }
      if (turn == ticket && tail.compareAndSet(ticket, ticket + 1)) {
        return ticket;
      }
    }
  }

  Reference slot(long ticket) {
    return slots[indexOf(ticket)];
  }

  void publish(long ticket) {
    turns.set(indexOf(ticket), ticket + 1);
  }

  /** The oldest reference, if it has been published. It stays valid until {@link #remove}. */
  @Nullable Reference peek() {
    long ticket = head;
    return turns.get(indexOf(ticket)) == ticket + 1 ? slots[indexOf(ticket)] : null;
  }

  void remove() {
    long ticket = head;
    head = ticket + 1;
    turns.set(indexOf(ticket), ticket + slots.length);
  }

  private int indexOf(long ticket) {
    return (int) ticket & (slots.length - 1);
  }
}
