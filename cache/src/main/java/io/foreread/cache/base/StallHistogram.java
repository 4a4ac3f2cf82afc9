package io.foreread.cache.base;

import java.util.concurrent.atomic.AtomicLongArray;

/** How long reads waited for storage. */
public final class StallHistogram {
  private static final long[] BOUNDS_MICROS = {
    100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 1_000_000,
    5_000_000
  };

  private final AtomicLongArray counts = new AtomicLongArray(BOUNDS_MICROS.length + 1);
  private final Counter nanos = new Counter();

  public void record(long stallNanos) {
    int bucket = 0;
    while (bucket < BOUNDS_MICROS.length && stallNanos > BOUNDS_MICROS[bucket] * 1000) {
      bucket++;
    }
    counts.incrementAndGet(bucket);
    nanos.add(stallNanos);
  }

  public int buckets() {
    return counts.length();
  }

  /** A bucket's upper bound; the last is infinite. */
  public double boundSeconds(int bucket) {
    return bucket < BOUNDS_MICROS.length ? BOUNDS_MICROS[bucket] / 1e6 : Double.POSITIVE_INFINITY;
  }

  /** The stalls in one bucket, not counting those below it. */
  public long count(int bucket) {
    return counts.get(bucket);
  }

  public double totalSeconds() {
    return nanos.sum() / 1e9;
  }
}
