package io.foreread.schedule;

/**
 * When each disk is next free. Disks come in groups that hold the same blocks; times are in hits.
 */
final class Disks {
  private final long[][] freeAt;
  private final int fetchTime;

  public Disks(int groups, int disksPerGroup, int fetchTime) {
    this.freeAt = new long[groups][disksPerGroup];
    this.fetchTime = fetchTime;
  }

  int groups() {
    return freeAt.length;
  }

  public boolean isFree(int group, long now) {
    return freeAt[group][firstToBeFree(group)] <= now;
  }

  /** Keeps one of a group's disks busy for a fetch, and returns when that ends. */
  public long occupy(int group, long now) {
    freeAt[group][firstToBeFree(group)] = now + fetchTime;
    return now + fetchTime;
  }

  /** When the next fetch under way ends. */
  public long nextEnd(long now) {
    long next = Long.MAX_VALUE;
    for (long[] group : freeAt) {
      for (long end : group) {
        next = end > now ? Math.min(next, end) : next;
      }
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
