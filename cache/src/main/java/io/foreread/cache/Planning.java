package io.foreread.cache;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.DescriptorPool;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.kernel.PageCacheTarget;
import io.foreread.cache.kernel.PoolStaging;
import io.foreread.cache.names.Listings;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.FetchSchedulers;
import io.foreread.cache.plan.Offers;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.Restore;
import io.foreread.cache.plan.RestorePlan;
import io.foreread.cache.plan.RestoreTools;
import io.foreread.cache.plan.Room;
import io.foreread.cache.plan.Targets;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.table.SuccessorTable;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReference;

/** All that only a program needs whose reads stall. One on quick storage never loads it. */
final class Planning implements Runnable {
  final KnownPages known;
  final DescriptorPool pool;
  final Planner planner;
  final ReadModeChooser modes;
  final Engagement engagement;
  final Restore restore;
  final MovedFolders moves;
  final Watcher watcher;
  final Listings listings;
  final Targets targets;
  final Room room;
  final FetchSchedulers schedulers;

  /** The room in the page cache is asked for every two seconds. */
  private static final int TICKS_BETWEEN_LOOKS = 10;

  private final Core core;
  private final RecentBlocks recent;
  private final PageCacheTarget pages;
  private final Offers offers;

  private final HotSetUpkeep upkeep;

  private int ticks;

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
    room = new Room(settings);
    known = new KnownPages(settings, room, books.counters());
    pool =
        new DescriptorPool(settings, core.ownFiles(), known, books.counters(), scheduler, wideSink);
    pages = new PageCacheTarget(settings, known, pool, books.counters(), scheduler, sink);
    targets = new Targets(pages);
    listings = new Listings(settings, host.origins(), core.policy(), scheduler);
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
    modes = new ReadModeChooser(host.origins(), core.ownFiles(), scheduler, sink, this);
    engagement =
        new Engagement(
            core, modes, new MountSurvey(host.origins(), core.ownFiles(), known, books, wideSink));
    schedulers = new FetchSchedulers(targets, settings.controls(), scheduler);
    var plan = new RestorePlan(table.hotPages(), room, core.progress());
    if (core.restoring().bounded()) {
      plan.limitTo(settings.memory().pageCacheBytes());
    }
    restore =
        new Restore(
            new RestoreTools(
                settings,
                plan,
                core.files(),
                core.ownFiles(),
                core.policy(),
                listings,
                table::forget,
                host.origins(),
                targets,
                schedulers,
                engagement,
                scheduler,
                sink,
                new AtomicReference<>()));
    offers = new Offers(settings, targets, table.hotPages(), room, schedulers, scheduler);
    upkeep = new HotSetUpkeep(table, known, core.restoring().application(), scheduler);
    room.measured(host.origins().pageCacheRoom());

    moves = new MovedFolders(table, host.origins(), core.policy(), scheduler);
    watcher = new Watcher(settings, known, pool, recent, planner, offers, room, books);
  }

  /** Makes serving possible. */
  @Override
  public void run() {
    if (core.slot().serving == null) {
      core.host().load().accept(CacheHost.Part.SERVING);
      // The frames get what the table has left of their share.
      MemoryPlan plan = core.settings().memory();
      long taken = core.table().limitTo(plan.besideFrames()) / core.settings().blockSize();
      var serving =
          new Serving(
              core.settings()
                  .withMemory(
                      plan.withFrames(
                          (int) Math.max(plan.frames() / 16 + 1, plan.frames() - taken))),
              core.host(),
              core.table(),
              core.hints(),
              core.store(),
              recent,
              planner,
              offers,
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
    offers.tick();
    restore.tick();
    upkeep.tick();
    if (ticks++ % TICKS_BETWEEN_LOOKS == 0) {
      room.refaulted(core.host().origins().refaultedBytes());
      room.measured(core.host().origins().pageCacheRoom());
    }
    for (Volume volume : core.files().volumes()) {
      volume.device.tick();
      volume.opens.tick();
    }
  }

  void forget(Volume volume) {
    volume.forget();
    engagement.survey().forget(volume);
    for (CachedFile file : core.files().named()) {
      if (file.volume == volume && file.isReadByProgram()) {
        pool.close(file);
        engagement.accept(file);
      }
    }
  }

  void stop() {
    pool.stop();
    planner.stop();
    schedulers.stop();
    restore.stop();
    upkeep.tick();
    for (Volume volume : core.files().volumes()) {
      core.books().remember(volume);
    }
  }
}
