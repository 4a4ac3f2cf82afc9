package io.foreread.cache.base;

/**
 * How a read that was served or watched got its bytes. A read of several blocks counts as its
 * worst.
 */
public enum Served {
  /** From RAM, without waiting. */
  RAM,
  /** From the kernel's page cache, where the agent had put it, without waiting. */
  PAGE_CACHE,
  /** From a cache directory. */
  DIRECTORY,
  /** By waiting for a prefetch from the origin. */
  LATE,
  /** From the origin, on demand. */
  MISS;

  public Served orWorse(Served other) {
    return compareTo(other) >= 0 ? this : other;
  }
}
