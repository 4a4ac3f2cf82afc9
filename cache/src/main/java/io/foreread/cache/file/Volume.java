package io.foreread.cache.file;

import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;

/** One origin file system. */
public final class Volume {
  public final Device device;

  /**
   * Opening a file takes several round trips, so opens are queued and measured apart from reads.
   */
  public final Device opens;

  /** What the volume's files have been like, which is all there is to go on for a new one. */
  public final SlownessDetector slowness = new SlownessDetector();

  Volume(Scheduler scheduler, LogicalClock clock) {
    device = new Device(scheduler, clock);
    opens = new Device(scheduler, clock);
  }
}
