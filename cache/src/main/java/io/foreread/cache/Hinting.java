package io.foreread.cache;

import io.foreread.disks.queue.LogicalClock;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.hint.HintLists;

/** Takes the program's disclosures to the hint lists, as the planner's owner. */
public final class Hinting {
  private final HintLists lists;
  private final Planner planner;
  private final LogicalClock clock;
  private final ReadCache cache;

  /** The last path, so that a thousand hints for one file share one string. */
  private String lastPath = "";

  Hinting(HintLists lists, Planner planner, LogicalClock clock, ReadCache cache) {
    this.lists = lists;
    this.planner = planner;
    this.clock = clock;
    this.cache = cache;
  }

  /**
   * Appends a range to the reads that a thread has disclosed.
   *
   * @param path the file's path with all links resolved
   * @return false if too many hints are pending
   */
  public boolean disclose(long thread, String path, long offset, long length) {
    cache.engaged();
    planner.acquire(thread);
    try {
      lastPath = path.equals(lastPath) ? lastPath : path;
      Forecast list = lists.disclose(thread, lastPath, offset, length, clock.now());
      if (list == null) {
        cache.counters().refusedHints.add(1);
        return false;
      }
      planner.accept(list);
      return true;
    } finally {
      planner.release();
    }
  }

  /** Drops what a thread has disclosed. */
  public void cancel(long thread) {
    planner.acquire(thread);
    try {
      lists.cancel(thread);
    } finally {
      planner.release();
    }
  }

  public int pending() {
    return lists.pending();
  }

  public int capacity() {
    return lists.capacity();
  }

  /** How often hints were dropped unread. */
  public int withdrawals() {
    return lists.withdrawals();
  }

  void fileEndsAt(String path, long blocks) {
    if (lists.pending() > 0) {
      planner.acquire(0);
      try {
        Forecast list = lists.fileEndsAt(path, blocks);
        if (list != null) {
          planner.accept(list);
        }
      } finally {
        planner.release();
      }
    }
  }

  /**
   * While another thread owns the planner a reader goes unplanned, so it is taken only for cause.
   */
  void expire(long nanos) {
    if (!lists.anyAbandoned(clock.now(), nanos)) {
      return;
    }
    planner.acquire(0);
    try {
      lists.expire(clock.now());
    } finally {
      planner.release();
    }
  }
}
