package io.foreread.cache.base;

/** All that the cache counts. Counting calls no library and allocates nothing. */
public final class Counters {
  public final Tally<Served> reads = new Tally<>(Served.values());
  public final Tally<Served> readBytes = new Tally<>(Served.values());
  public final Tally<Bypass> bypasses = new Tally<>(Bypass.values());
  public final Counter bypassedBytes = new Counter();
  public final Counter mappedBytes = new Counter();
  public final StallHistogram stall = new StallHistogram();

  /** An estimate: the origin's latency for each read that a prefetch or a directory spared. */
  public final Counter savedNanos = new Counter();

  /** Blocks fetched, from the origin or a directory. */
  public final Tally<Cause> fetched = new Tally<>(Cause.values());

  /** Blocks that were fetched ahead, and then read. */
  public final Tally<Cause> used = new Tally<>(Cause.values());

  /** Prefetched blocks that left RAM unread. */
  public final Tally<Cause> wasted = new Tally<>(Cause.values());

  public final Tally<Cause> originBytes = new Tally<>(Cause.values());
  public final Tally<Invalidation> invalidations = new Tally<>(Invalidation.values());
  public final Counter refusedHints = new Counter();
}
