package io.foreread.cache.base;

import java.util.concurrent.atomic.AtomicLong;

/**
 * How long the program has waited for a file or a mount, by the wall clock: threads that wait
 * together count once.
 */
public final class Waiting {
  /** The average covers about this many waits. */
  private static final int MEMORY = 64;

  private final AtomicLong total = new AtomicLong();
  private final AtomicLong until = new AtomicLong();

  /** Racy, as they only steer. */
  private double recentSum;

  private double recentWall;

  /**
   * Adds a wait, and returns the part of it in which no other thread had been waiting. It takes no
   * lock.
   */
  public long add(long began, long ended) {
    long before = until.get();
    boolean extended = (before == 0 || ended - before > 0) && until.compareAndSet(before, ended);
    long wall =
        !extended ? 0 : before == 0 ? ended - began : Math.min(ended - began, ended - before);
    total.addAndGet(wall);
    recentSum += (double) (ended - began) - recentSum / MEMORY;
    recentWall += (double) wall - recentWall / MEMORY;
    return wall;
  }

  public long nanos() {
    return total.get();
  }

  /** How many threads have lately been waiting at a time, while any was. */
  public double threads() {
    return Math.max(1, recentSum / Math.max(1, recentWall));
  }
}
