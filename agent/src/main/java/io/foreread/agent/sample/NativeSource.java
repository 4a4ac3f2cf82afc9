package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.KernelReads;
import io.foreread.cache.OpenFile;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor that has been seen in a native read. It has no {@link #reads} if it is of no use.
 */
final class NativeSource {
  /** So many reads are timed, to find out whether they are slow at all. */
  private static final int TIMED_READS = 8;

  /** So many reads before anything was fetched show what later ones would have cost. */
  private static final int ENOUGH_READS = 64;

  final long seenAt;
  final @Nullable NativeFile file;

  /** The path of a regular file that is not included. */
  final @Nullable String excludedAs;

  @Nullable KernelReads reads;
  private final @Nullable OpenFile handle;
  private int timed;

  /** The waiting and the reads before anything was fetched for it. */
  private long unaidedNanos;

  private long unaidedReads;

  NativeSource(
      long seenAt,
      @Nullable NativeFile file,
      @Nullable OpenFile handle,
      @Nullable String excludedAs) {
    this.seenAt = seenAt;
    this.file = file;
    this.handle = handle;
    this.excludedAs = excludedAs;
    this.reads = handle == null ? null : handle.kernelReads();
    // Timing is dear, and a program may open its files anew for each query.
    this.timed = reads != null && reads.isMeasured() ? TIMED_READS : 0;
  }

  boolean needsTiming() {
    return reads != null && timed < TIMED_READS;
  }

  void timed(long nanos) {
    timed++;
    requireNonNull(reads).measured(nanos);
  }

  /**
   * Reads that do not wait cannot be seen, but they can be counted. Tells whether so many, which
   * have waited for so long together, were spared anything.
   */
  boolean countSaving(long count, long waited) {
    if (reads == null || !reads.isEngaged()) {
      return false;
    }
    if (!reads.isHelped()) {
      unaidedNanos += waited;
      unaidedReads += count;
      return false;
    }
    if (unaidedReads >= ENOUGH_READS) {
      reads.rememberUnaided((int) (unaidedNanos / unaidedReads / 1000));
    }
    // With nothing to go by, every other read is taken to have stalled.
    double each =
        reads.unaidedMicros() > 0 ? 1000.0 * reads.unaidedMicros() : (double) reads.missNanos() / 2;
    long saved = (long) (each * (double) count) - waited;
    reads.spared(Math.max(0, saved));
    return saved > 0;
  }

  void close() {
    if (handle != null) {
      handle.close();
    }
    reads = null;
  }
}
