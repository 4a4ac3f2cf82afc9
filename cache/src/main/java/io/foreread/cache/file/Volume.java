package io.foreread.cache.file;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Allowance;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Payback;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.base.Waiting;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.queue.Throttle;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One origin file system. */
public final class Volume {

  /** Whether the kernel keeps no pages of it at all, as with FUSE's {@code direct_io}. */
  public volatile boolean keepsNoPages;

  /** What its stamps are good for, as of the latest file; null until that matters. */
  public volatile @Nullable StampTrust trust;

  /** The mount on which opens have been seen to keep a file's pages. */
  public volatile @Nullable String keptPagesOn;

  public final Patience patience;

  /** The files that are being opened ahead, and the descriptors that are kept of those. */
  final AtomicInteger places = new AtomicInteger();

  /**
   * By a hash of their inodes, the forgotten files that may have prefetched pages. Its monitor
   * guards it.
   */
  final BitSet forgottenPrefetches = new BitSet();

  /** Numbers the versions of its files. */
  final AtomicLong versions = new AtomicLong();

  /** How far the kernel reads ahead there, which is also the size of its requests. */
  public volatile int readAheadBytes = Tuning.USUAL_READ_AHEAD;

  /** What all guesses may cost the program, and what scans may cost its other reads. */
  public final Allowance guesses = new Allowance(Tuning.GUESS_HARM, Tuning.GUESS_CREDIT_NANOS);

  public final Allowance scans = new Allowance(Tuning.SCAN_HARM, Tuning.SCAN_CREDIT_NANOS);

  /** When a scan last made a request. */
  public volatile long scannedAt;

  /** When a sequential read last waited. */
  public volatile long runWaitedAt;

  public final Payback payback = new Payback();

  /** The waiting that the program has been spared. Racy, as it only steers. */
  public long sparedNanos;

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

  public final Waiting waiting = new Waiting();
  public final Account account = new Account();
  public final Throttle throttle;
  public final Device device;

  /**
   * Opening a file takes several round trips, so opens are queued and measured apart from reads.
   */
  public final Device opens;

  /** What the volume's files have been like, which is all there is to go on for a new one. */
  public final SlownessDetector slowness = new SlownessDetector();

  /** The same for its files that are not included, which are only timed. */
  public final SlownessDetector excludedSlowness = new SlownessDetector();

  /** Takes in a read of the program's own that went to the device. */
  public void missed(long nanos, long bytes) {
    if (bytes <= readAheadBytes) {
      device.observe(nanos, (int) bytes);
    }
  }

  /** What a small read takes that has to go to the device; zero if unknown. */
  public double missNanos() {
    Gauge gauge = device.gauge();
    return gauge.knowsMisses() || traits.seekNanos() == 0
        ? gauge.missNanos()
        : (double) traits.seekNanos();
  }

  /** The mount's time for a request of a size, when it is kept busy. */
  public double costOf(long bytes) {
    return traits.wantsOrder()
        ? ((double) traits.seekNanos() + traits.nanosPerByte() * (double) bytes) / Tuning.POOL_GAIN
        : Math.max(1, Math.floor((double) bytes / readAheadBytes))
            * device.gauge().costOf(Math.min(bytes, readAheadBytes));
  }

  /** Whether sequential reads have been waiting for it around a time, or been fetched for. */
  public boolean runsWaitAt(long nanos) {
    double lately = 2 * device.gauge().nanosUnderLoad(readAheadBytes);
    return (runWaitedAt != 0 && (double) (nanos - runWaitedAt) < lately)
        || (scannedAt != 0 && (double) (nanos - scannedAt) < lately);
  }

  /** The share of it that the program keeps busy. Runs that wait take all that is spare. */
  public double busyShare(long now) {
    boolean idle =
        !waiting.hasWaitedSince(
            now - Tuning.IDLE_NANOS - 2 * (long) device.gauge().nanosUnderLoad(readAheadBytes));
    return runsWaitAt(now) ? 1 : idle ? 0 : device.gauge().busyShare();
  }

  /** Whether the program's own reads leave most of it unused. */
  public boolean isRoomy(long now) {
    return !runsWaitAt(now - Tuning.IDLE_NANOS)
        && device.gauge().busyShare() < Tuning.AWAITED_SHARE;
  }

  /** Gives up what has been measured of it, and concluded. */
  public void forget() {
    traits = MountTraits.UNMEASURED;
    device.forget();
    account.wake();
    payback.forgive();
  }

  /** The time that the program has waited for it, or would have. */
  public long clock() {
    return waiting.nanos() + sparedNanos;
  }

  /** Whether a stamp can vouch for bytes from before an open or a lock. */
  public boolean trusts(@Nullable StampTrust stamps) {
    return stamps != null
        && (stamps.level() == StampTrust.Level.FULL
            || (stamps.level() == StampTrust.Level.IF_OPENS_KEEP_PAGES
                && stamps.mountId().equals(keptPagesOn)));
  }

  Volume(Scheduler scheduler, LogicalClock clock, CacheSettings settings) {

    patience = new Patience(scheduler);
    probed = settings.servesAll();
    throttle = new Throttle(settings.controls().caps, scheduler);
    device = new Device(scheduler, clock, throttle);
    opens = new Device(scheduler, clock, throttle);
  }
}
