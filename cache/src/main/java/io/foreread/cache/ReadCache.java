package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.StoreHost;
import io.foreread.disks.store.StoreSettings;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The cache as a whole. Its owner reports each descriptor of a regular file to {@link #open}, and
 * calls {@link #tick} a few times a second.
 */
public final class ReadCache {
  /** The first read that is served waits this long at most for the table and the directories. */
  private static final long WARM_UP_NANOS = 250_000_000L;

  /** A file and the time that reads of it have waited for its origin. */
  public record FileStall(String path, long nanos) {}

  final Tiers tiers;
  final FileTable files;
  final OwnFiles ownFiles;
  final Reader reader;
  final Hinting hints;
  final Planner planner;
  private final Origins origins;
  private final SuccessorTable table;

  private final HintPlanner hintPlanner;
  private final Filler filler;
  private final Signal tableReady = new Signal();
  private final AtomicBoolean closingParked = new AtomicBoolean();
  private volatile boolean engaged;
  private volatile boolean stopped;

  public ReadCache(CacheSettings settings, CacheHost host) {
    MemoryPlan plan = settings.memory();
    var counters = new Counters();
    var clock = new LogicalClock();
    var hintLists = new HintLists(settings.blockSize(), plan.hints());
    var index = new FrameIndex(plan.frames());
    var ram =
        new Ram(
            index,
            new Replacement(settings, index, hintLists, clock, counters, host.frameMemory()));
    var store =
        new BlockStore(
            new StoreSettings(
                settings.directories(),
                settings.diskSize(),
                settings.placement(),
                settings.blockSize(),
                plan.indexBytes()),
            new StoreHost(
                host.scheduler(),
                clock,
                host.directories(),
                host.memory(),
                new LearnedPaths(this),
                host.warn()));
    var recent = new RecentBlocks(plan.frames() / 2);
    var pace = new Pace();
    origins = host.origins();
    table =
        new SuccessorTable(
            settings.table(),
            settings.blockSize(),
            plan.tableBytes(),
            plan.nameBytes(),
            host.memory());
    tiers =
        new Tiers(
            settings,
            host.scheduler(),
            ram,
            store,
            new ScratchBuffers(settings, host.scheduler(), host.memory()),
            counters);
    files = new FileTable(tiers, origins, clock);
    ownFiles = new OwnFiles(this, tiers, origins);
    hintPlanner = new HintPlanner(tiers, hintLists, files, pace);
    planner =
        new Planner(
            tiers,
            new Predictor(table, hintLists),
            clock,
            pace,
            new Prefetcher(tiers, files, ownFiles, recent, hintPlanner));
    filler = new Filler(tiers, new TableWarmer(tiers, table, files));
    reader = new Reader(tiers, recent, pace, planner, filler, host.memory().apply(1));
    hints = new Hinting(hintLists, planner, clock, this);
  }

  /** Starts to track a descriptor that has just been opened. Close the result before it. */
  public OpenFile open(Stamp stamp, Descriptor descriptor) {
    return new OpenFile(this, files.open(stamp, true), descriptor, stamp.links());
  }

  /** As {@link #open}, for one that was opened at some earlier time. */
  public OpenFile adopt(Stamp stamp, Descriptor descriptor) {
    return new OpenFile(this, files.open(stamp, false), descriptor, stamp.links());
  }

  /** Whether anything may be cached, so that {@link #emptied} is worth the stamp that it needs. */
  public boolean hasEngaged() {
    return engaged;
  }

  /** Says that opening a file has cut it to nothing. */
  public void emptied(Stamp stamp) {
    CachedFile file = files.find(stamp);
    if (file != null) {
      file.freshness.drop(Invalidation.WRITE);
    }
  }

  public CacheSettings settings() {
    return tiers.settings();
  }

  public Counters counters() {
    return tiers.counters();
  }

  public SuccessorTable table() {
    return table;
  }

  /** To be raised by whoever loads the table, once there is enough of it to start with. */
  public Signal tableReady() {
    return tableReady;
  }

  public BlockStore store() {
    return tiers.store();
  }

  public Hinting hints() {
    return hints;
  }

  /** The bytes of RAM that hold blocks. */
  public long ramBytes() {
    return (long) (settings().memory().frames() - tiers.ram().replacement.spare())
        * tiers.blockSize();
  }

  /** The known files that have stalled most, worst first. */
  public List<FileStall> worstFiles(int count) {
    var all = new ArrayList<FileStall>();
    for (CachedFile file : files.named()) {
      all.add(new FileStall(requireNonNull(file.path()), file.stallNanos.get()));
    }
    all.removeIf(file -> file.nanos() == 0);
    all.sort(Comparator.comparingLong(FileStall::nanos).reversed());
    return all.subList(0, Math.min(count, all.size()));
  }

  /** Does what is due. It waits for no device. */
  public void tick() {
    if (ownFiles.hasParked()
        && closingParked.compareAndSet(false, true)
        && !tiers.scheduler().start(new CloseParked())) {
      closingParked.set(false);
    }
    if (stopped) {
      return;
    }
    store().tick();
    if (engaged) {
      hints.expire(tiers.scheduler().nanoTime());
      hintPlanner.tick();
      filler.tick();
      for (Volume volume : files.volumes()) {
        volume.device.tick();
        volume.opens.tick();
      }
    }
  }

  /** Starts no more prefetches or fills. Reads are still served. */
  public void stop() {
    stopped = true;
    planner.stop();
    filler.stop();
  }

  /** Whether the cache has, or is about to have, a descriptor of its own on a user's file. */
  public boolean holdsFiles() {
    return ownFiles.isBusy();
  }

  boolean isStopped() {
    return stopped;
  }

  /** Returns why a descriptor's reads will never be served, or null if they may be. */
  @Nullable Bypass admit(OpenFile handle, String path, int links) {
    if (!origins.includes(path)) {
      return Bypass.EXCLUDED;
    }
    CachedFile file = handle.file;
    if (!files.admit(file, handle, path, links)) {
      return Bypass.SPECIAL;
    }
    if (!file.isEngaged() && (file.volume.slowness.isEngaged() || table.knows(path))) {
      file.presumeSlow();
    }
    return null;
  }

  /** Called before a descriptor's first read is served. */
  void engaged() {
    if (!engaged) {
      long deadline = tiers.scheduler().nanoTime() + WARM_UP_NANOS;
      tiers.scheduler().await(tableReady, WARM_UP_NANOS);
      store().awaitOpen(deadline);
      engaged = true;
    }
  }

  private final class CloseParked implements Job {
    @Override
    public void transfer() {
      ownFiles.closeParked();
    }

    @Override
    public void finish() {
      closingParked.set(false);
    }
  }
}
