package io.foreread.cache.file;

import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.disks.device.JobExecutor;

/**
 * Enters the time that reads have waited, and an estimate of the time that they were spared. It
 * takes no lock.
 */
public record StallAccounts(Counters counters, JobExecutor executor) {
  /** Enters a read that waited for the origin, whether for a prefetch or on its own. */
  public void waited(CachedFile file, Route route, long began, long ended, boolean late) {
    counters.stalled(route, ended - began);

    file.waiting.add(began, ended);
    long wall = file.volume.waiting.add(began, ended);
    counters.waitedNanos.add(wall);
    if (late) {
      delayed(file, wall);
    }
  }

  /** Enters waiting that the agent has caused, or has failed to remove after all. */
  public void delayed(CachedFile file, long nanos) {
    counters.lateNanos.add(nanos);
    file.savedNanos -= nanos;
    file.volume.breaker.saved(-nanos);
  }

  /**
   * Credits the first read of bytes that were prefetched or stored, and returns the wall-clock time
   * that it was spared.
   */
  public long spared(CachedFile file, Route route, long bytes, boolean sequential) {
    Volume volume = file.volume;
    // The kernel's read-ahead alone gets two windows of a sequential run for one round trip.
    double trips = bytes / (2.0 * volume.readAheadBytes);
    // On a mount that streams it gets what one download delivers, which its own reads have shown.
    double alone =
        sequential && volume.isStreaming()
            ? (double) bytes * Math.max(1, volume.device.sequentialStallPerByte())
            : (sequential ? trips : Math.max(1, trips)) * volume.device.missNanos();
    long nanos = (long) (alone / volume.waiting.threads());
    counters.fetchedForBytes.add(route, bytes);

    counters.sparedNanos.add(nanos);
    file.savedNanos += nanos;
    volume.breaker.saved(nanos);
    return nanos;
  }
}
