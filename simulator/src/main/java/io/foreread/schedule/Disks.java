package io.foreread.schedule;

import java.util.Arrays;

/** When each disk of a problem is next free. */
final class Disks {
  private final long[][] freeAt;
  private final int fetchTime;

  Disks(Problem problem) {
    this.freeAt = new long[problem.groups][problem.disksPerGroup];
    this.fetchTime = problem.fetchTime;
  }

  boolean isFree(int group, long now) {
    return freeAt[group][firstToBeFree(group)] <= now;
  }

  /** Keeps one of a group's disks busy for a fetch, and returns when that ends. */
  long occupy(int group, long now) {
    if (!isFree(group, now)) {
      throw new IllegalStateException("a fetch from a busy disk");
    }
    freeAt[group][firstToBeFree(group)] = now + fetchTime;
    return now + fetchTime;
  }

  /** When the next fetch under way ends. */
  long nextEnd(long now) {
    return Arrays.stream(freeAt)
        .flatMapToLong(Arrays::stream)
        .filter(end -> end > now)
        .min()
        .orElseThrow(() -> new IllegalStateException("the schedule waits for nothing"));
  }

  private int firstToBeFree(int group) {
    int first = 0;
    for (int disk = 1; disk < freeAt[group].length; disk++) {
      first = freeAt[group][disk] < freeAt[group][first] ? disk : first;
    }
    return first;
  }
}
