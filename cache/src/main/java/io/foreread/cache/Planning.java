package io.foreread.cache;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.DescriptorPool;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.kernel.PageCacheTarget;
import io.foreread.cache.kernel.PoolStaging;
import io.foreread.cache.names.Listings;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Fills;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.TableWarmer;
import io.foreread.cache.plan.Targets;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.table.SuccessorTable;
import java.nio.ByteBuffer;
import java.util.List;

/** All that only a program needs whose reads stall. One on quick storage never loads it. */
final class Planning implements Runnable {
  final KnownPages known;
  final DescriptorPool pool;
  final Planner planner;
  final ReadModeChooser modes;
  final MountSurvey survey;
  final MovedFolders moves;
  final Watcher watcher;
  final Listings listings;
  final Targets targets;

  private final Core core;
  private final RecentBlocks recent;
  private final PageCacheTarget pages;
  private final Fills fills;

  Planning(Core core) {
    this.core = core;
    CacheSettings settings = core.settings();
    CacheHost host = core.host();
    Bookkeeper books = core.books();
    Scheduler scheduler = host.scheduler();
    SuccessorTable table = core.table();
    // Reads that only wait for pages put their bytes here, and nobody looks.
    ByteBuffer wideSink = host.memory().apply(DescriptorPool.STEP);
    ByteBuffer sink = wideSink.slice(0, 1);
    recent = new RecentBlocks(settings.memory().frames() / 2);
    known = new KnownPages(settings, books.counters());
    pool =
        new DescriptorPool(settings, core.ownFiles(), known, books.counters(), scheduler, wideSink);
    pages =
        new PageCacheTarget(
            settings, known, pool, books.verdicts(), books.counters(), scheduler, sink);
    targets = new Targets(pages);
    listings = new Listings(settings, host.origins(), core.quiet(), scheduler);
    planner =
        new Planner(
            settings,
            table,
            core.hints(),
            targets,
            core.files(),
            core.ownFiles(),
            listings,
            core.clock(),
            scheduler);
    var warmer = new TableWarmer(settings, pages, true, table, core.files(), scheduler);
    fills = new Fills(settings, pages.forFills(), warmer, table.verdicts(), scheduler);
    modes = new ReadModeChooser(host.origins(), core.ownFiles(), scheduler, sink, this);
    survey = new MountSurvey(host.origins(), core.ownFiles(), known, books, wideSink);
    moves = new MovedFolders(table, scheduler);
    watcher = new Watcher(settings, known, pages, pool, recent, planner, fills, books);
    pages.tick();
  }

  /** Makes serving possible. */
  @Override
  public void run() {
    if (core.slot().serving == null) {
      core.host().load().accept(CacheHost.Part.SERVING);
      var serving =
          new Serving(
              core.settings(),
              core.host(),
              core.table(),
              core.hints(),
              core.store(),
              core.files(),
              recent,
              planner,
              core.books(),
              new PoolStaging(pool, known),
              core.clock());
      targets.serveFrom(serving.target);
      core.slot().serving = serving;
    }
  }

  void tick() {
    pages.tick();
    pool.tick();
    planner.tick(core.host().scheduler().nanoTime());
    for (Fills each : allFills()) {
      each.tick();
    }
    for (Volume volume : core.files().volumes()) {
      volume.device.tick();
      volume.opens.tick();
    }
  }

  void stop() {
    pool.stop();
    survey.stop();
    planner.stop();
    for (Fills each : allFills()) {
      each.stop();
    }
  }

  private List<Fills> allFills() {
    Serving serving = core.slot().serving;
    return serving == null ? List.of(fills) : List.of(fills, serving.fills);
  }
}
