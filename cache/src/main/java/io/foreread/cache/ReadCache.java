package io.foreread.cache;

import io.foreread.cache.names.Listings;
import io.foreread.cache.names.NameWatcher;
import io.foreread.cache.kernel.DescriptorPool;
import io.foreread.cache.kernel.PoolStaging;
import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.kernel.PageCacheTarget;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Fills;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.TableWarmer;
import io.foreread.cache.plan.Targets;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.StoreHost;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.List;

/**
 * The cache as a whole. Its owner reports each descriptor of a regular file to {@link #open}, and
 * calls {@link #tick} a few times a second.
 */
public final class ReadCache {
  /** A file and the time that reads of it have waited for its origin. */
  public record FileStall(String path, long nanos) {}

  final ServingSlot slot = new ServingSlot();
  private final CacheSettings settings;
  private final Scheduler scheduler;
  private final Counters counters = new Counters();
  private final HintLists hints;
  private final SuccessorTable table;
  private final BlockStore store;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final Planner planner;
  private final KnownPages known;
  private final DescriptorPool pool;
private final PageCacheTarget pages;
  private final Fills fills;
  private final Readiness readiness;
private final NameWatcher names;
  private final OpenFile.Services services;
  private volatile boolean stopped;

  public ReadCache(CacheSettings settings, CacheHost host) {
    this.settings = settings;
    scheduler = host.scheduler();
    MemoryPlan plan = settings.memory();
    int blockSize = settings.blockSize();
    var clock = new LogicalClock();
    var recent = new RecentBlocks(plan.frames() / 2);
    hints = new HintLists(blockSize, plan.hints());
    table =
        new SuccessorTable(
            settings.table(), blockSize, plan.tableBytes(), plan.nameBytes(), host.memory());
    files = new FileTable(settings, scheduler, host.origins(), clock, slot, counters);
    ownFiles = new OwnFiles(files, host.origins(), scheduler);
    var paths = new LearnedPaths(table, files, scheduler);
    store =
        new BlockStore(
            settings.store(),
            new StoreHost(scheduler, clock, host.directories(), host.memory(), paths, host.warn()));
    readiness = new Readiness(store, scheduler);

    ByteBuffer wideSink = host.memory().apply(DescriptorPool.STEP);
ByteBuffer sink = wideSink.slice(0, 1);
    known = new KnownPages(settings, counters);
    pool = new DescriptorPool(settings, ownFiles, known, counters, scheduler, wideSink);
pages = new PageCacheTarget(settings, known, pool, counters, scheduler, sink);
    var targets = new Targets(pages);
    var listings = new Listings(settings, host.origins(), scheduler);
planner = new Planner(settings, table, hints, targets, files, ownFiles, listings, clock, scheduler);
    var warmer = new TableWarmer(settings, pages, true, table, files, scheduler);
    fills = new Fills(settings, pages.forFills(), warmer, table.verdicts(), scheduler);
    var books = new Bookkeeper(counters, table.verdicts(), scheduler);

    names = new NameWatcher(settings, host.origins(), files, ownFiles, listings, targets, table, books);
Runnable beginServing =
        new Runnable() {
          @Override
          public void run() {
            if (slot.serving == null) {
              host.loadServing().run();
              var serving =
                  new Serving(
                      settings, host, table, hints, store, files, recent, planner, books, new PoolStaging(pool, known), clock);
              targets.serveFrom(serving.target);
              slot.serving = serving;
            }
          }
        };
    if (settings.servesAll()) {
      beginServing.run();
    }
    var ways = new Ways(settings, host.origins(), table.verdicts(), scheduler, sink, beginServing);
    var watcher = new Watcher(settings, known, pages, pool, recent, planner, fills, ways, books);
    var moves = new MovedFolders(table, scheduler);
    services =
        new OpenFile.Services(
            files,
            ownFiles,
            table,
            readiness,
            ways, new MountSurvey(host.origins(), ownFiles, books, wideSink), pool, names, moves,
            watcher,
            slot,
            books,
            sink,
            plan.pageCacheBytes() > 0,
            !settings.alwaysEngage());
    pages.tick();
  }

  /**
   * Starts to track a descriptor. The result must be closed before the descriptor is.
   *
   * @param justOpened whether the stamp is from the time of its opening
   */
  public OpenFile open(Stamp stamp, Descriptor descriptor, boolean justOpened) {
    Lender lender = files.open(stamp, descriptor, justOpened);
    return new OpenFile(lender, stamp.links(), services);
  }

  /** Whether anything may be cached, so that {@link #emptied} is worth the stamp that it needs. */
  public boolean hasEngaged() {
    return readiness.wasAwaited();
  }

  /** Says that opening a file has cut it to nothing. */
  public void emptied(Stamp stamp) {
    CachedFile file = files.find(stamp);
    if (file != null) {
      file.freshness.drop(Invalidation.WRITE);
      file.forgetPages();
    }
  }

  /** Discloses a read of a path whose links are resolved, unless too many hints are pending. */
  public boolean disclose(long thread, String path, long offset, long length) {
    readiness.await();
    boolean taken = planner.disclose(thread, path, offset, length);
    counters.refusedHints.add(taken ? 0 : 1);
    return taken;
  }

  /** Says that the calling thread is the one that samples mappings and native reads. */
  public void beginSampling() {
    planner.samplerIs(scheduler.threadId());
  }

  /** Drops what a thread has disclosed. */
  public void cancelHints(long thread) {
    planner.cancel(thread);
  }

  public CacheSettings settings() {
    return settings;
  }

  /** Where its owner tells it of look-ups, listings and opens. */
public NameWatcher names() {
  return names;
}

public Counters counters() {
    return counters;
  }

  public SuccessorTable table() {
    return table;
  }

  /** To be raised by whoever loads the table, once there is enough of it to start with. */
  public Signal tableReady() {
    return readiness.tableReady;
  }

  public BlockStore store() {
    return store;
  }

  public HintLists hints() {
    return hints;
  }

  /** The bytes of RAM that hold blocks. */
  public long ramBytes() {
    Serving serving = slot.serving;
    return serving == null
        ? 0
        : (long) (serving.target.capacity() - serving.target.spare()) * settings.blockSize();
  }

  /** The bytes that have been pulled into the page cache and not read yet. */
  public long unreadPageBytes() {
    return known.unreadBytes();
  }

  /** The known files that have stalled most, worst first. */
  public List<FileStall> worstFiles(int count) {
    return files.named().stream()
        .map(file -> new FileStall(requireNonNull(file.path()), file.waiting.nanos()))
        .filter(file -> file.nanos() > 0)
        .sorted(Comparator.comparingLong(FileStall::nanos).reversed())
        .limit(count)
        .toList();
  }

  /** Does what is due. It waits for no device. */
  public void tick() {
    ownFiles.tick();
    if (stopped) {
      return;
    }
    store.tick();
    pages.tick();
    if (hasEngaged()) {
      planner.tick(scheduler.nanoTime());
      for (Fills each : allFills()) {
        each.tick();
      }
      for (Volume volume : files.volumes()) {
        volume.device.tick();
        volume.opens.tick();
      }
    }
  }

  /** Starts no more prefetches or fills. Reads are still served. */
  public void stop() {
    stopped = true;
    ownFiles.stop();
pool.stop();
    planner.stop();
names.stop();
    for (Fills each : allFills()) {
      each.stop();
    }
  }

  private List<Fills> allFills() {
    Serving serving = slot.serving;
    return serving == null ? List.of(fills) : List.of(fills, serving.fills);
  }

  /** Whether the cache has, or is about to have, a descriptor of its own on a user's file. */
  public boolean holdsFiles() {
    return ownFiles.isBusy() || pool.holdsFiles();
  }
}
