package io.foreread.agent.jdk;

import io.foreread.disks.device.Timeouts;

/**
 * Whether the process has descriptors to spare for the agent. The last ones below {@code ulimit -n}
 * are the program's.
 *
 * <p>Linux gives out the lowest free number. So there is room for as long as the first of the
 * reserved numbers is free, which one cheap call tells. Only when it is taken are the free ones
 * counted. Neither needs a descriptor.
 */
public final class DescriptorBudget {
  /** An eighth of the limit is reserved, within these bounds. */
  private static final int LEAST_RESERVED = 64;

  private static final int MOST_RESERVED = 512;

  /** Free numbers are looked for among this many times the reserve, from the top down. */
  private static final int SEARCHED = 4;

  private final int limit;
  private final int reserved;

  /** Racy: two threads may both count, and get the same answer. */
  private volatile boolean scarce;

  private volatile long countedAt = System.nanoTime() - Timeouts.SECOND / 2;

  public DescriptorBudget(long limit) {
    this.limit = (int) Math.min(limit, Integer.MAX_VALUE);
    this.reserved = Math.max(LEAST_RESERVED, Math.min(MOST_RESERVED, this.limit / 8));
  }

  /**
   * Takes in the number that an open of the program's has got, and tells whether room has just run
   * out.
   */
  public boolean runsOutAt(int number) {
    if (number < limit - reserved) {
      return false;
    }
    boolean news = !scarce;
    scarce = true;
    countedAt = System.nanoTime();
    return news;
  }

  /** The most descriptors that the agent may keep open. */
  public int budget() {
    return limit / 16;
  }

  public boolean hasRoom() {
    if (!scarce && limit > reserved && RawFiles.linkOf(limit - reserved) == null) {
      return true;
    }
    long now = System.nanoTime();
    if (now - countedAt >= Timeouts.SECOND / 2) {
      countedAt = now;
      scarce = !hasMoreFreeThanReserved();
    }
    return !scarce;
  }

  private boolean hasMoreFreeThanReserved() {
    int free = 0;
    for (int number = limit - 1;
        free <= reserved && number >= Math.max(0, limit - SEARCHED * reserved);
        number--) {
      free += RawFiles.linkOf(number) == null ? 1 : 0;
    }
    return free > reserved;
  }
}
