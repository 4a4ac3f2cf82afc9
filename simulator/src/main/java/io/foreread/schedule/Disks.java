package io.foreread.schedule;

/**
 * When each disk is next free. Disks come in groups that hold the same blocks; times are in hits.
 */
final class Disks {
  private final long[][] freeAt;
  private final int[] fetchTimes;

  /** {@code fetchTimes} has an entry for each group. */
  public Disks(int[] fetchTimes, int disksPerGroup) {
    this.freeAt = new long[fetchTimes.length][disksPerGroup];
    this.fetchTimes = fetchTimes;
  }

  int groups() {
    return fetchTimes.length;
  }

  public boolean isFree(int group, long now) {
    return freeAt[group][firstToBeFree(group)] <= now;
  }

  /** Keeps one of a group's disks busy for a fetch, and returns when that ends. */
  public long occupy(int group, long now) {
    if (!isFree(group, now)) {
      throw new IllegalStateException("a fetch from a busy disk");
    }
    freeAt[group][firstToBeFree(group)] = now + fetchTimes[group];
    return now + fetchTimes[group];
  }

  /** When the next fetch under way ends. */
  public long nextEnd(long now) {
    long next = Long.MAX_VALUE;
    for (long[] group : freeAt) {
      for (long end : group) {
        next = end > now ? Math.min(next, end) : next;
      }
    }
    if (next == Long.MAX_VALUE) {
      throw new IllegalStateException("the schedule waits for nothing");
    }
    return next;
  }

  private int firstToBeFree(int group) {
    int first = 0;
    for (int disk = 1; disk < freeAt[group].length; disk++) {
      first = freeAt[group][disk] < freeAt[group][first] ? disk : first;
    }
    return first;
  }
}
