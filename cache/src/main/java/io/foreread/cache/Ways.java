package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.PageProbe;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.predictor.table.Verdicts;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Chooses between watching a mount's files and serving them. That is measured, not guessed from the
 * type of file system, and remembered for the next run.
 */
final class Ways implements BiConsumer<Volume, Volume.Pages> {
  /**
   * Eviction could explain one file whose pages are gone after an open, but not this many in a row.
   */
  private static final int DROPS = 4;

  /** Longer than it takes to load what serving needs. */
  private static final long SWITCH_NANOS = 250_000_000L;

  private static final Volume.Pages[] BY_NUMBER = {
    Volume.Pages.KEPT, Volume.Pages.UNUSED, Volume.Pages.DROPPED_AT_OPEN
  };

  private final boolean servesAll;
  private final Origins origins;
  private final Verdicts verdicts;
  private final Scheduler scheduler;
  private final ByteBuffer sink;
  private final Runnable beginServing;

  /** {@code beginServing} makes serving possible. It may take a while, so it is run on a worker. */
  Ways(
      CacheSettings settings,
      Origins origins,
      Verdicts verdicts,
      Scheduler scheduler,
      ByteBuffer sink,
      Runnable beginServing) {
    this.servesAll = settings.servesAll();
    this.origins = origins;
    this.verdicts = verdicts;
    this.scheduler = scheduler;
    this.sink = sink;
    this.beginServing = beginServing;
  }

  /** Takes in what earlier runs found out about the mount of a file that has proved slow. */
  void recall(CachedFile file, boolean mayRest) {
    Volume volume = file.volume;
    if (volume.name.isEmpty()) {
      volume.name = origins.mountPointOf(requireNonNull(file.path()));
      if (mayRest && verdicts.number(Verdicts.Topic.PLANNING, volume.name) > 0) {
        volume.account.rest(scheduler.nanoTime());
      }
      int pages = verdicts.number(Verdicts.Topic.PAGES, volume.name);
      if (!servesAll && pages > 0 && pages < BY_NUMBER.length) {
        await(new Switch(volume, BY_NUMBER[pages], null));
      }
    }
    if (!servesAll
        && !file.losesPages
        && verdicts.number(Verdicts.Topic.PAGES, requireNonNull(file.path())) > 0) {
      await(new Switch(volume, Volume.Pages.UNUSED, file));
    }
  }

  private void await(Switch change) {
    if (scheduler.start(change)) {
      scheduler.await(change.done, SWITCH_NANOS);
    }
  }

  /** Takes in that a file which the program writes has lost its pages. */
  void serveInstead(CachedFile file) {
    scheduler.start(new Switch(file.volume, Volume.Pages.UNUSED, file));
  }

  /** Takes in that such a file has only been read this time. */
  void watchNextTime(CachedFile file) {
    verdicts.put(Verdicts.Topic.PAGES, requireNonNull(file.path()), 0, scheduler.wallNanos());
  }

  /** Measures the mount, once in a run, at a place that the program is reading. */
  void probe(CachedFile file, long position) {
    if (!file.volume.probed) {
      file.volume.probed = true;
      file.volume.device.demand(new PageProbe(file, position, scheduler, sink, this));
    }
  }

  /** Takes in whether the first read of known pages after an open had to wait. */
  void readAfterOpen(Volume volume, boolean stalled) {
    volume.dropsInARow = stalled ? volume.dropsInARow + 1 : 0;
    if (volume.dropsInARow == DROPS && volume.pages == Volume.Pages.KEPT) {
      scheduler.start(new Switch(volume, Volume.Pages.DROPPED_AT_OPEN, null));
    }
  }

  /** Takes a probe's answer, which says nothing about opens. */
  @Override
  public void accept(Volume volume, Volume.Pages found) {
    boolean dropped = verdicts.number(Verdicts.Topic.PAGES, volume.name) == 2;
    new Switch(
            volume,
            found == Volume.Pages.KEPT && dropped ? Volume.Pages.DROPPED_AT_OPEN : found,
            null)
        .transfer();
  }

  private final class Switch implements Job {
    final Signal done = new Signal();
    private final Volume volume;
    private final Volume.Pages pages;

    /** Null if it is for the whole mount. */
    private final @Nullable CachedFile file;

    Switch(Volume volume, Volume.Pages pages, @Nullable CachedFile file) {
      this.file = file;
      this.volume = volume;
      this.pages = pages;
    }

    @Override
    public void transfer() {
      synchronized (Ways.this) {
        if (pages != Volume.Pages.KEPT) {
          beginServing.run();
        }
        if (file == null) {
          volume.pages = pages;
        } else {
          file.losesPages = true;
          // That ends a fill of the page cache which is waiting its turn.
          file.forgetPages();
        }
        verdicts.put(
            Verdicts.Topic.PAGES,
            file == null ? volume.name : requireNonNull(file.path()),
            Arrays.asList(BY_NUMBER).indexOf(pages),
            scheduler.wallNanos());
      }
    }

    @Override
    public void finish() {
      done.raise();
    }
  }
}
