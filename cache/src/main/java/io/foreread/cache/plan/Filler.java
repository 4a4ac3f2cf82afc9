package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * Decides which files to fetch whole, one at a time. One miss costs as much as megabytes of
 * transfer, so a file that keeps stalling is cheaper to fetch than to wait for: the rent-or-buy
 * rule.
 */
public final class Filler {
  /** A file is not looked at before it has cost this much, which a short program never does. */
  private static final long LEAST_STALL_NANOS = 100_000_000L;

  private final CacheSettings settings;
  private final FillTarget target;
  private final TableWarmer warmer;
  private final Scheduler scheduler;
  private volatile @Nullable Fill active;
  private volatile boolean stopped;

  public Filler(
      CacheSettings settings, FillTarget target, TableWarmer warmer, Scheduler scheduler) {
    this.settings = settings;
    this.target = target;
    this.warmer = warmer;
    this.scheduler = scheduler;
    this.stopped = !settings.fill();
  }

  /** Called when a read has had to wait. */
  public void stalled(FileVersion version, long nanos) {
    if (stopped) {
      return;
    }
    warmer.stalled(version, nanos);
    if (!version.fillConsidered && target.accepts(version)) {
      boolean resumed = target.wasBegun(version);
      if (resumed || version.file.stallNanos.get() >= LEAST_STALL_NANOS) {
        begin(version, resumed);
      }
    }
  }

  private synchronized void begin(FileVersion version, boolean resumed) {
    if (active == null || active.yields()) {
      var fill = new Fill(version, target, settings, resumed);
      active = fill;
      version.fillConsidered = true;
      if (!scheduler.start(fill)) {
        fill.end();
      }
    }
  }

  public void tick() {
    Fill fill = active;
    if (fill != null) {
      fill.pump();
    }
  }

  public synchronized void stop() {
    stopped = true;
    warmer.stop();
    if (active != null) {
      active.end();
    }
  }
}
