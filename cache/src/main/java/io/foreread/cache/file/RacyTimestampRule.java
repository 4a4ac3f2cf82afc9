package io.foreread.cache.file;

import io.foreread.disks.device.Timeouts;
import org.jspecify.annotations.Nullable;

/**
 * Git's rule for "racy" timestamps: a write in the same tick of the file system's clock leaves the
 * attributes as they were, so they prove something only once that tick is over. Its owner guards
 * it.
 */
public final class RacyTimestampRule {

  /** Twice the longest tick of a kernel's clock, and FAT's two seconds. */
  private static final long FINE_TICK = 25_000_000L;

  private static final long COARSE_TICK = 2 * Timeouts.SECOND + FINE_TICK;

  /** The most bytes that Linux takes in one write. */
  private static final long LONGEST_WRITE = Integer.MAX_VALUE;

  /** Any file that is left alone for longer than this can be served. */
  public static final long LONGEST_NANOS = COARSE_TICK + LONGEST_WRITE;

  /** How far a server's clock is assumed to be behind ours at most. */
  private static final long SKEW = 2 * Timeouts.SECOND;

  private @Nullable FileAttributes candidate;
  private long candidateSince;

  /**
   * Whether any later write must change the attributes: because it is old, or because it has stood
   * for a whole tick by our own clock, which holds however wrong the server's is.
   */
  public boolean isSettled(
      FileAttributes attributes,
      boolean remote,
      long startedNanos,
      long startedWallNanos,
      long nowNanos) {
    long tick = attributes.isCoarse() ? COARSE_TICK : FINE_TICK;
    // A write gets its timestamp as it begins, and may go on at a byte a nanosecond through the
    // whole file.
    tick += Math.min(attributes.size(), LONGEST_WRITE);
    if (candidate == null || !candidate.agreesWith(attributes)) {
      candidate = attributes;
      candidateSince = nowNanos;
    }
    long newest = Math.max(attributes.modified(), attributes.changed());
    return newest < startedWallNanos - tick - (remote ? SKEW : 0)
        || startedNanos - candidateSince > tick;
  }
}
