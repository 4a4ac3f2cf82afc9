package io.foreread.cache;

import org.jspecify.annotations.Nullable;

/**
 * Decides which files to fetch whole. One miss costs as much as megabytes of transfer, so a file
 * that keeps stalling is cheaper to fetch than to wait for: the rent-or-buy rule. Files are filled
 * one at a time, into the cache directories or, without any, into free RAM.
 */
final class Filler {
  /** A file is not looked at before it has cost this much. */
  private static final long LEAST_STALL_NANOS = 100_000_000L;

  private final Tiers tiers;
  private final TableWarmer warmer;

  /** Guarded by this object's monitor. */
  private @Nullable Fill active;

  private volatile boolean stopped;

  Filler(Tiers tiers, TableWarmer warmer) {
    this.warmer = warmer;
    this.tiers = tiers;
  }

  /** Called when a read of a version has had to wait. */
  void stalled(FileVersion version, long nanos) {
    if (!tiers.settings().fill() || stopped) {
      return;
    }
    warmer.stalled(version, nanos);
    if (version.fillConsidered || (version.key == null && !tiers.store().isEmpty())) {
      return;
    }
    boolean resumed = Fill.wasBegun(tiers.store(), version);
    if (resumed || version.file.stallNanos.get() >= LEAST_STALL_NANOS) {
      Fill fill;
      synchronized (this) {
        if (active != null && !active.yields()) {
          return;
        }
        fill = active = new Fill(version, tiers, resumed);
        version.fillConsidered = true;
      }
      fill.begin();
    }
  }

  void tick() {
    Fill fill;
    synchronized (this) {
      fill = active;
    }
    if (fill != null) {
      fill.pump();
    }
  }

  synchronized void stop() {
    stopped = true;
    warmer.stop();
    if (active != null) {
      active.end();
    }
  }
}
