package io.foreread.cache.plan;

import io.foreread.predictor.forecast.BlockKey;

import io.foreread.cache.base.Cause;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.HotPages;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Turns what the program does into the {@link Offer}s of each mount's {@link FetchScheduler}. Any
 * thread may call it.
 */
public final class Offers {
  /**
   * The files whose learned pages are gone through at one time. The one that stalled longest ago
   * makes way.
   */
  private static final int MAX_LEARNED = 1024;

  private record OnMount(FetchScheduler scheduler, LearnedPages.Record record) {}

  private final CacheSettings settings;
  private final Targets targets;
  private final HotPages hotPages;
  private final Room room;
  private final Scheduler scheduler;
  private final Scans scans = new Scans();
  private final Heat heat;

  /** Bounded as the volumes are. */
  private final Map<Volume, OnMount> mounts = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private final Map<FileVersion, LearnedPages> learned = new LinkedHashMap<>(16, 0.75f, true);

  private volatile boolean stopped;

  public Offers(
      CacheSettings settings, Targets targets, HotPages hotPages, Room room, Scheduler scheduler) {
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
    return scans.begin(version, start, position, scheduler.nanoTime());
  }

  /** Takes in a scan's next read, before it is made. */
  public void scanning(Scan scan, long from, long to, boolean sampled, long now) {
    boolean due = scan.moved(from, to, sampled, now);
    scans.count(scan);
    if (!sampled && scan.isOverdue()) {
      scan.next = targets.of(true).fetchNext(scan.version, scan.next, Math.min(scan.version.size, scan.next + scan.requestBytes()), scan.requestBytes(), Cause.DEMAND);
    }
    if (due && settings.prefetch() && !scan.standing.get()) {
      offer(scan);
    }
  }

  /**
   * Takes in a read outside any scan that has waited for the origin.
   *
   * @param waited the part of its wait in which no other thread had been waiting */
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
    // RAM is scarce, so fill=off spares it.
    if (settings.prefetch()
        && (version.watched || settings.fill())
        && !resting
        && hotPages.bytesOf(1) > 0 && hotPages.knows(version.path)) {
      LearnedPages pages = learnedOf(version, target);
      pages.stalledAt(position);
      if (!pages.isOver()) {
        offer(pages);
      }
    }
    if (settings.fill()
        && !(version.watched && version.file.isChanging())
        && !isBeingBought(version, position, nanos)) {
      HotRange range = heat.missed(version, position, nanos, target);
      if (range != null) {
        offer(range);
      }
    }
  }

  private boolean isBeingBought(FileVersion version, long position, long nanos) {
    for (Offer offer : mountOf(version.file.volume).scheduler.offers()) {
      if (offer instanceof HotRange range && range.claims(version, position, nanos)) { offer(range); return true;
      }
    }
    return false;
  }

  /** Says that a file has lost pages, so that its learned ones are worth another pass. */
  public synchronized void lostPages(FileVersion version) {
    LearnedPages pages = learned.get(version);
    if (pages != null && !pages.standing.get()) {
      learned.remove(version);
    }
  }

  private synchronized LearnedPages learnedOf(FileVersion version, PrefetchTarget target) {
    LearnedPages pages = learned.get(version);
    if (pages == null) {
      pages =
          new LearnedPages(
              version,
              hotPages,
              target,
              room,
              mountOf(version.file.volume).record,
              settings.fill());
      learned.put(version, pages);
      if (learned.size() > MAX_LEARNED) {
        learned.remove(learned.keySet().iterator().next());
      }
    }
    return pages;
  }

  private void offer(Offer offer) {
    if (!stopped) {
      mountOf(offer.version.file.volume).scheduler.offer(offer);
    }
  }

  private OnMount mountOf(Volume volume) {
    OnMount mount = mounts.get(volume);
    if (mount == null) {
      mounts.putIfAbsent(
          volume,
          new OnMount(new FetchScheduler(volume, targets, scheduler), new LearnedPages.Record()));
      mount = requireNonNull(mounts.get(volume));
      volume.device.refillFrom(mount.scheduler);
    }
    return mount;
  }

  public void tick() {
    scans.endIdle(scheduler.nanoTime());
  }

  public void stop() {
    stopped = true;
    for (OnMount mount : mounts.values()) {
      mount.scheduler.stop();
    }
  }
}
