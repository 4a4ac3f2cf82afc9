package io.foreread.cache.base;

/**
 * How long the program has waited for a file or a mount, by the clock on the wall: threads that
 * wait together count once. Reading it takes no lock.
 */
public final class Waiting {
  /** The averages cover about this many waits. */
  private static final int MEMORY = 64;

  private long total;
  private long until;
  private double recentSum;
  private double recentWall;

  /** Adds a wait, and returns the part of it in which no other thread had been waiting. */
  public synchronized long add(long began, long ended) {
    long wall = Math.max(0, total == 0 ? ended - began : Math.min(ended - began, ended - until));
    until = wall > 0 ? ended : until;
    total += wall;
    recentSum += (double) (ended - began) - recentSum / MEMORY;
    recentWall += (double) wall - recentWall / MEMORY;
    return wall;
  }

  public long nanos() {
    return total;
  }

  /** Whether the latest wait has ended since a time. */
  public boolean hasWaitedSince(long nanos) {
    return total > 0 && until - nanos > 0;
  }

  /** How many threads have lately been waiting at a time. */
  public double threads() {
    return Math.max(1, recentSum / Math.max(1, recentWall));
  }
}
