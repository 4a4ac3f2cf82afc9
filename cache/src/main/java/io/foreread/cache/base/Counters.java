package io.foreread.cache.base;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** All that the cache counts. Counting calls no library and allocates nothing. */
public final class Counters extends Traffic {
  /** Further mounts are not counted apart. */
  private static final int MAX_MOUNTS = 32;

  /** By mount point or by a store's URL. */
  public final Map<String, Traffic> mounts = new ConcurrentHashMap<>();

  public final Counter mappedBytes = new Counter();

  /** Bytes that were fetched ahead and then read, as far as that can be seen. */
  public final Tally<Route> fetchedForBytes = new Tally<>(Route.values());

  /** An estimate of the time that the program would have waited for what was fetched for it. */
  public final Counter sparedNanos = new Counter();

  /** The time that it waited for those bytes all the same. */
  public final Counter lateNanos = new Counter();

  /** The time that the agent has taken from the program's threads, its start included. */
  public final Counter spentNanos = new Counter();

  /**
   * The waiting for included files by the clock on the wall: threads that wait together count once.
   */
  public final Counter waitedNanos = new Counter();

  /** The part of the bytes on demand that stands for page faults, which really fetch more. */
  public final Counter faultedBytes = new Counter();

  public final Costs costs = new Costs();

  /** Blocks fetched, from the origin or a directory. */
  public final Tally<Cause> fetched = new Tally<>(Cause.values());

  /** Blocks that were fetched ahead, and then read. */
  public final Tally<Cause> used = new Tally<>(Cause.values());

  /** Prefetched blocks that were given up unread. */
  public final Tally<Cause> wasted = new Tally<>(Cause.values());

  public final Tally<Invalidation> invalidations = new Tally<>(Invalidation.values());

  /** What was done to names ahead of the program, and what of that the program then did too. */
  public final Tally<NameUse> namesFetched = new Tally<>(NameUse.values());

  public final Tally<NameUse> namesUsed = new Tally<>(NameUse.values());

  /** Opens that were answered with a descriptor that had been opened ahead. */
  public final Counter handedOver = new Counter();

  public final Counter refusedHints = new Counter();

  /** The same as {@link #sparedNanos} for all threads together, less their waits for prefetches. */
  public final Counter threadsSparedNanos = new Counter();

  public Counters() {
    super(null);
  }

  /** Has a mount counted apart from now on. */
  public synchronized Traffic of(String mountPoint) {
    if (!mounts.containsKey(mountPoint) && mounts.size() < MAX_MOUNTS) {
      mounts.put(mountPoint, new Traffic(this));
    }
    return mounts.getOrDefault(mountPoint, this);
  }

  /** The reads that found their bytes without going to the origin. */
  public static long hits(Tally<Served> tally) {
    return tally.get(Served.RAM) + tally.get(Served.PAGE_CACHE) + tally.get(Served.DIRECTORY);
  }

  /** The waiting that has been removed, by the clock on the wall. It may be negative. */
  public long savedNanos() {
    return sparedNanos.sum() - lateNanos.sum();
  }

  /** By how much the program has been quicker than without the agent, as far as can be told. */
  public long netSavedNanos() {
    return savedNanos() - spentNanos.sum();
  }
}
