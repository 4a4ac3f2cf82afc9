package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.HotPages;
import org.jspecify.annotations.Nullable;

/**
 * Turns what the program does into the {@link Offer}s of each mount's {@link FetchScheduler}. Any
 * thread may call it.
 */
public final class Offers {

  private final CacheSettings settings;
  private final Targets targets;
  private final HotPages hotPages;
  private final Room room;
  private final Scheduler scheduler;
  private final Scans scans = new Scans();
  private final Heat heat;
  private final FetchSchedulers schedulers;

  public Offers(
      CacheSettings settings,
      Targets targets,
      HotPages hotPages,
      Room room,
      FetchSchedulers schedulers,
      Scheduler scheduler) {
    this.schedulers = schedulers;

    this.settings = settings;
    this.targets = targets;
    this.hotPages = hotPages;
    this.room = room;
    this.scheduler = scheduler;
    this.heat = new Heat(room, hotPages);
  }

  /**
   * The scan that a read goes on with, or null. {@code last} is that of its descriptor's last read.
   */
  public @Nullable Scan scanAt(
      @Nullable Scan last, FileVersion version, long position, boolean searches) {
    return last != null && last.goesOnAt(version, position)
        ? last
        : searches ? scans.find(version, position) : null;
  }

  /** Begins to follow a scan. Null if there are too many. */
  public @Nullable Scan beginScan(FileVersion version, long start, long position) {
    // Its beginning alone is not worth restoring, and would only upset the kernel's read-ahead.
    hotPages.disregard(version.path, Math.max(0, start - Tuning.USUAL_READ_AHEAD), position);
    return scans.begin(version, start, position, scheduler.nanoTime());
  }

  /** Takes in a scan's next read, before it is made. */
  public void scanning(Scan scan, long from, long to, boolean sampled, long now) {
    boolean wasWhole = scan.coversItsFile();
    boolean due = scan.moved(from, to, sampled, now);
    if (!wasWhole
        && scan.coversItsFile()
        && (double) scan.version.size <= Tuning.RESTORED_SCAN_ROOM * (double) room.bytes()) {
      hotPages.presume(scan.version.path, 0, scan.version.size);
    }

    scans.count(scan);

    if (due && settings.prefetch() && !scan.standing.get()) {
      schedulers.offer(scan);
    }
  }

  /**
   * Takes in a read outside any scan that has waited for the origin.
   *
   * @param waited the part of its wait in which no other thread had been waiting
   */
  public void missed(FileVersion version, long position, long waited) {
    Volume volume = version.file.volume;
    boolean resting = volume.account.isResting();
    if (resting && BlockKey.mix(position) % Tuning.RESTING_SAMPLE != 0) {
      return;
    }
    long nanos = resting ? Tuning.RESTING_SAMPLE * waited : waited;
    PrefetchTarget target = targets.of(version.watched);
    room.waited(
        volume,
        nanos,
        version.watched && target.spare() < (1 - Tuning.HEAT_ROOM) * target.capacity());

    if (settings.fill()
        && !(version.watched && version.file.isChanging())
        && !isBeingBought(version, position, nanos)) {
      HotRange range = heat.missed(version, position, nanos, target);
      if (range != null) {
        schedulers.offer(range);
      }
    }
  }

  private boolean isBeingBought(FileVersion version, long position, long nanos) {
    for (Offer offer : schedulers.of(version.file.volume).offers()) {
      if (offer instanceof HotRange range && range.claims(version, position, nanos)) {
        schedulers.offer(range);
        return true;
      }
    }
    return false;
  }

  public void tick() {
    scans.endIdle(scheduler.nanoTime());
  }
}
