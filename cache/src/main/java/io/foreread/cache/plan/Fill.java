package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Job;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Fetches the rest of one file, a strip at a time, while its device is otherwise idle. */
final class Fill implements Job, PrefetchTarget.Progress {
  /** Each time the stall doubles, this many strips are fetched on trust, to measure the device. */
  private static final int TRIAL_STRIPS = 64;

  /** Enough to fill a wide link, and to ride out a pause of the directories. */
  private static final int MAX_STRIPS_UNDER_WAY = 48;

  private final FileVersion version;
  private final FillTarget target;
  private final int strip;
  private final long stripBytes;
  private final int mostUnderWay;

  /** Blocks that have been asked for, and have neither arrived nor been given up. */
  private final AtomicInteger underWay = new AtomicInteger();

  /** Whoever sets this owns the next five fields. */
  private final AtomicBoolean pumping = new AtomicBoolean(true);

  private long next;
  private long missing;
  private int trialLeft;
  private long nextTrial;
  private boolean decided;
  private volatile boolean waiting;
  private volatile boolean ended;

  Fill(FileVersion version, FillTarget target, CacheSettings settings, boolean resumed) {
    this.version = version;
    this.target = target;
    this.strip = Strips.of(settings).blocks();
    this.stripBytes = (long) strip * settings.blockSize();
    this.mostUnderWay =
        Math.max(1, Math.min(MAX_STRIPS_UNDER_WAY * strip, settings.memory().frames() / 8));
    this.decided = resumed;
  }

  void end() {
    ended = true;
  }

  /** Makes way for another file if this one is over, or has not cost enough yet. */
  boolean yields() {
    if (!ended && waiting) {
      ended = true;
      version.fillConsidered = false;
    }
    return ended;
  }

  /** Counts what is missing, which for a large file is too slow for a program's thread. */
  @Override
  public void transfer() {
    long room = target.roomToBegin();
    for (long block = 0; block < version.blocks() && missing <= room; block++) {
      missing += target.isMissing(version, block) ? 1 : 0;
    }
    if (missing == 0 || missing > room) {
      end();
    }
  }

  @Override
  public void finish() {
    pumping.set(false);
    pump();
  }

  void pump() {
    boolean more = true;
    while (more && !ended && underWay.get() < mostUnderWay && pumping.compareAndSet(false, true)) {
      try {
        more = isWorthGoingOn();
        if (more) {
          fetchStrip();
        }
      } finally {
        pumping.set(false);
      }
    }
  }

  private boolean isWorthGoingOn() {
    if (!version.isFetchable() || !target.hasRoomFor(strip)) {
      end();
      version.fillConsidered = false;
      return false;
    }
    if (decided) {
      return true;
    }
    Gauge gauge = version.file.volume.device.gauge();
    long stall = version.file.stallNanos.get();
    decided = stall >= (double) missing / strip * gauge.costOf(stripBytes);
    if (decided) {
      target.markBegun(version);
    }
    if (trialLeft == 0 && stall >= nextTrial) {
      nextTrial = 2 * stall;
      trialLeft = (int) Math.min(TRIAL_STRIPS, stall / gauge.latency());
    }
    waiting = !decided && trialLeft == 0;
    return !waiting;
  }

  private void fetchStrip() {
    long missingBefore = missing;
    PrefetchTarget.Batch batch = target.begin();
    for (long end = Math.min(version.blocks(), next + strip); next < end; next++) {
      if (target.isMissing(version, next)) {
        batch.locate(version, next);
        batch.add(PrefetchTarget.NEEDED, 0, 0, null);
      }
    }
    batch.whenIdle(this);
    trialLeft = Math.max(0, trialLeft - (missing < missingBefore ? 1 : 0));
    if (next >= version.blocks()) {
      end();
    }
  }

  @Override
  public void started(Device device, int blocks) {
    underWay.addAndGet(blocks);
    missing -= blocks;
  }

  @Override
  public void ended(int blocks) {
    if (underWay.addAndGet(-blocks) <= mostUnderWay - Math.min(strip, mostUnderWay)) {
      pump();
    }
  }
}
