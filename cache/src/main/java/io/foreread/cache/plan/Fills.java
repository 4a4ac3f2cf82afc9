package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.Verdicts;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Decides which files to fetch whole. One miss costs as much as megabytes of transfer, so a file
 * that keeps stalling is cheaper to fetch than to wait for: the rent-or-buy rule. {@link
 * FillRecord} pools the evidence, and each mount's {@link Filler} does the work.
 */
public final class Fills {
  /** A program that has waited less than this for a mount is owed no megabytes. */
  private static final long LEAST_WAIT_NANOS = 300_000_000L;

  /** The kernel's own read-ahead takes a file of this size in one or two requests. */
  private static final long SMALL_BYTES = 64 << 10;

  private final CacheSettings settings;
  private final FillTarget target;
  private final TableWarmer warmer;
  private final FillRecord record;
  private final Scheduler scheduler;

  /** Bounded as the volumes are. */
  private final Map<Volume, Filler> fillers = new ConcurrentHashMap<>();

  private volatile boolean stopped;

  public Fills(
      CacheSettings settings,
      FillTarget target,
      TableWarmer warmer,
      Verdicts verdicts,
      Scheduler scheduler) {
    this.settings = settings;
    this.target = target;
    this.warmer = warmer;
    this.scheduler = scheduler;
    this.record = new FillRecord(verdicts, scheduler);
  }

  /** Called when a read has had to wait. */
  public void stalled(FileVersion version, long nanos) {
    if (!stopped && settings.fill() && version.size > SMALL_BYTES && target.accepts(version)) {
      consider(version);
    }
    if (!version.file.volume.account.isResting()) {
      warmer.stalled(version, nanos);
    }
  }

  /**
   * Called when a scan has reached a block, after so many in a row, and will go on until another.
   */
  public void follow(Scan scan, long block, long length, long until) {
    scan.until = until;
    scan.block = block;
    scan.length = length;
    if (!stopped && settings.prefetch()) {
      fillerOf(scan.version.file.volume).follow(scan);
    }
  }

  private void consider(FileVersion version) {
    FileVersion.Notes notes = version.notes;
    boolean trusted = !notes.stalled && (target.wasBegun(version) || record.paidWell(version));
    notes.stalled = true;
    if (notes.fillConsidered || trusted || hasPaidRent(version)) {
      fillerOf(version.file.volume).offer(version, trusted);
    }
  }

  private boolean hasPaidRent(FileVersion version) {
    // A short fill is priced at half its time, as in Filler.
    double share =
        2.0
            * (double) Fill.rentPaid(version)
            / (record.nanosPerByte(version.file.volume) * (double) version.size);
    double pooled =
        (double) (version.file.volume.waiting.nanos() - version.notes.mountWaited)
            / LEAST_WAIT_NANOS;
    return share >= 1 && pooled >= 1 && Math.min(share, pooled) >= record.cautionFor(version);
  }

  private synchronized Filler fillerOf(Volume volume) {
    Filler filler = fillers.get(volume);
    if (filler == null) {
      filler = new Filler(settings, volume, target, record, scheduler);
      fillers.put(volume, filler);
    }
    return filler;
  }

  public void tick() {
    for (Filler filler : fillers.values()) {
      filler.wake();
    }
    record.review(false);
  }

  public void stop() {
    stopped = true;
    warmer.stop();
    for (Filler filler : fillers.values()) {
      filler.stop();
    }
    record.review(true);
  }
}
