package io.foreread.simulator;

/**
 * What one policy made of a trace.
 *
 * @param reads the trace's reads
 * @param references the blocks that they touched
 * @param misses blocks that had to be fetched from the origin on demand
 * @param prefetched blocks fetched ahead
 * @param used prefetched blocks that were then read
 * @param waitedReads reads that had to wait for the origin
 * @param lateReads those of them that waited for a prefetch
 */
public record Result(
    String policy,
    long reads,
    long references,
    long misses,
    long prefetched,
    long used,
    long waitedReads,
    long lateReads,
    long stallNanos,
    long elapsedNanos,
    long originRequests,
    long originBytes) {
  public double stallSeconds() {
    return stallNanos / 1e9;
  }

  public double meanServiceMillis() {
    return reads == 0 ? 0 : stallNanos / 1e6 / reads;
  }

  public double hitRate() {
    return reads == 0 ? 0 : 1 - (double) waitedReads / reads;
  }

  /** The share of prefetched blocks that were read; NaN if there were none. */
  public double accuracy() {
    return (double) used / prefetched;
  }

  /** By what share it read more from the origin than another policy. */
  public double extraIo(Result baseline) {
    return baseline.originBytes == 0 ? 0 : (double) originBytes / baseline.originBytes - 1;
  }
}
