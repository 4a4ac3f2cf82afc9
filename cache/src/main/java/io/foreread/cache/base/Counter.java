package io.foreread.cache.base;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * A sum that many threads add to without meeting. Unlike {@code LongAdder} it never allocates, and
 * never initializes a class of the JDK on a program's thread, whose stack may be nearly full.
 */
public final class Counter {

  /** Threads that run at the same moment seldom share one of so many. */
  private static final int STRIPES = 16;

  /** Stripes lie two cache lines apart. */
  private static final int SPACING = 16;

  private final AtomicLongArray stripes = new AtomicLongArray((STRIPES + 1) * SPACING);

  public void add(long amount) {
    stripes.getAndAdd(
        (((int) Thread.currentThread().getId() & (STRIPES - 1)) + 1) * SPACING, amount);
  }

  public long sum() {
    long sum = 0;
    for (int at = SPACING; at < stripes.length(); at += SPACING) {
      sum += stripes.get(at);
    }
    return sum;
  }
}
