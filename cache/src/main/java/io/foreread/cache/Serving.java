package io.foreread.cache;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Strips;
import io.foreread.cache.fetch.DirectoryFill;
import io.foreread.cache.fetch.RamTarget;
import io.foreread.cache.fetch.Router;
import io.foreread.cache.fetch.ScratchBuffers;
import io.foreread.cache.fetch.StoredHits;
import io.foreread.cache.file.Staging;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Offers;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.BlockStore;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;

/** All that only served files need. A program that is merely watched never loads it. */
final class Serving {
  final Ram ram;
  final RamTarget target;

  final Reporter reporter;
  final Reader reader;

  Serving(
      CacheSettings settings,
      CacheHost host,
      SuccessorTable table,
      HintLists hints,
      BlockStore store,
      RecentBlocks recent,
      Planner planner,
      Offers offers,
      Bookkeeper books,
      Staging staging,
      LogicalClock clock) {
    Scheduler scheduler = host.scheduler();
    Counters counters = books.counters();
    Strips strips = Strips.of(settings);
    ram = new Ram(settings, hints, clock, counters, host.frameMemory());
    var buffers = new ScratchBuffers(settings, scheduler, host.memory());
    var router = new Router(store, ram, scheduler, buffers, staging, counters);
    target =
        new RamTarget(
            ram,
            router,
            strips,
            recent,
            new DirectoryFill(store, ram, router, strips),
            settings.blockSize());
    reporter =
        new Reporter(
            ram,
            recent,
            planner,
            table,
            offers,
            store,
            books,
            strips,
            settings,
            new ServedTrails(scheduler));
    reader =
        new Reader(
            settings,
            ram,
            target,
            new StoredHits(settings, router, host.memory()),
            reporter,
            counters,
            host);
  }
}
