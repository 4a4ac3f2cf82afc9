package io.foreread.schedule;

import java.util.Arrays;

/** Serves a problem's references from an empty cache under a strategy. */
final class Execution {
  private static final long ABSENT = Long.MAX_VALUE;

  private final Problem problem;
  private final Disks disks;
  private final long[] arrivals;
  private int emptyFrames;
  private int cursor;
  private long now;

  Execution(Problem problem) {
    this.problem = problem;
    this.disks = problem.idleDisks();
    this.arrivals = new long[problem.homes.length];
    this.emptyFrames = problem.cacheBlocks;
    Arrays.fill(arrivals, ABSENT);
  }

  /** Returns the elapsed time. */
  long run(Strategy strategy) {
    while (cursor < problem.references.length) {
      strategy.startFetches(this);
      if (hasArrived(problem.references[cursor])) {
        now++;
        strategy.served(cursor++);
      } else {
        now = disks.nextEnd(now);
      }
    }
    return now;
  }

  /** The position of the next reference. */
  int cursor() {
    return cursor;
  }

  int emptyFrames() {
    return emptyFrames;
  }

  boolean isFree(int group) {
    return disks.isFree(group, now);
  }

  boolean isAbsent(int block) {
    return arrivals[block] == ABSENT;
  }

  boolean hasArrived(int block) {
    return arrivals[block] <= now;
  }

  void fetch(int block, int victim) {
    if (victim == Reversal.EMPTY) {
      emptyFrames--;
    } else {
      arrivals[victim] = ABSENT;
    }
    arrivals[block] = disks.occupy(problem.homes[block], now);
  }
}
