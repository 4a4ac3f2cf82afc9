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
    file.volume.traffic.stalled(route, ended - began);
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
    counters.threadsSparedNanos.add((long) ((double) -nanos * file.volume.waiting.threads()));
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
    double alone = (sequential ? trips : Math.max(1, trips)) * volume.device.missNanos();
    if (sequential && volume.isObjectStore()) {
      alone = volume.device.nanosAlone(bytes) - volume.device.latency();
    } else if (sequential && volume.isStreaming()) {
      // It gets what one download delivers, which the program's own reads have shown.
      alone = (double) bytes * Math.max(1, volume.device.sequentialStallPerByte());
    }
    addToBaseline(file, bytes, sequential);
    long nanos = (long) (alone / volume.waiting.threads());
    counters.fetchedForBytes.add(route, bytes);
    counters.sparedNanos.add(nanos);
    counters.threadsSparedNanos.add((long) alone);
    file.savedNanos += nanos;
    volume.breaker.saved(nanos);
    return nanos;
  }

  /**
   * Counts what the program alone would have fetched. The libraries of object stores count their
   * own requests.
   */
  public void addToBaseline(CachedFile file, long bytes, boolean sequential) {
    long window = file.volume.readAheadBytes;
    long windows = (file.baselineBytes + bytes) / window - file.baselineBytes / window;
    if (!file.volume.isObjectStore()) {
      file.baselineBytes += sequential ? bytes : 0;
      file.volume.traffic.addToBaseline(sequential ? windows : 1 + (bytes - 1) / window, bytes);
    }
  }
}
