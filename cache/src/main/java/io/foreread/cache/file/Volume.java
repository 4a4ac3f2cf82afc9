package io.foreread.cache.file;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Waiting;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import org.jspecify.annotations.Nullable;

/** One origin file system. */
public final class Volume {
  /** What the kernel's page cache can do for its files. */
  public enum Pages {
    KEPT,
    /** Nothing, or it is not wanted: the files are served. */
    UNUSED,
    /** Opening a file drops its pages. */
    DROPPED_AT_OPEN
  }

  public volatile Pages pages;

  /** Where it is mounted; empty until one of its files has proved slow. */
  public volatile String name = "";

  /** Whether this run has asked if it keeps pages, or has no need to. */
  public volatile boolean probed;

  public volatile MountTraits traits = MountTraits.UNMEASURED;

  /** While those are being measured, the signal for its end. Nothing is prefetched meanwhile. */
  public volatile @Nullable Signal measuring;

  /**
   * Whether its small files are being opened ahead by their names, which leaves the table's blocks
   * nothing to add.
   */
  public volatile boolean opensByName;

  /** Files in a row whose pages were gone after an open. */
  public volatile int dropsInARow;

  public final Waiting waiting = new Waiting();
  public final Account account = new Account();
  public final Device device;

  /**
   * Opening a file takes several round trips, so opens are queued and measured apart from reads.
   */
  public final Device opens;

  /** What the volume's files have been like, which is all there is to go on for a new one. */
  public final SlownessDetector slowness = new SlownessDetector();

  /** The same for its files that are not included, which are only timed. */
  public final SlownessDetector excludedSlowness = new SlownessDetector();

  /**
   * Takes in a small read that went to the device, unless it may have queued behind the agent's
   * own.
   */
  public void missed(long nanos) {
    if (device.running() == 0 || waiting.missNanos() == 0) {
      waiting.missed(nanos);
    }
  }

  /**
   * What a read takes that has to go to the device, by the program's reads or else by the agent's
   * own; zero if unknown.
   */
  public double missNanos() {
    return waiting.knowsMisses() || traits.seekNanos() == 0
        ? waiting.missNanos()
        : (double) traits.seekNanos();
  }

  Volume(Scheduler scheduler, LogicalClock clock, boolean served) {
    pages = served ? Pages.UNUSED : Pages.KEPT;
    probed = served;
    device = new Device(scheduler, clock);
    opens = new Device(scheduler, clock);
  }
}
