package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Patience;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.Volume;
import io.foreread.cache.names.NameJob;
import io.foreread.cache.names.NamePlanner;
import io.foreread.cache.names.NameWatcher;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Lead;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.Room;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.StoreHost;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.Verdicts;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The cache as a whole. Its owner reports each descriptor of a regular file to {@link #open}, and
 * calls {@link #tick} a few times a second.
 */
public final class ReadCache implements Function<Consumer<NameJob>, NamePlanner> {

  final ServingSlot slot = new ServingSlot();
  private final CacheSettings settings;
  private final Scheduler scheduler;
  private final Counters counters = new Counters();
  private final HintLists hints;
  private final SuccessorTable table;
  private final BlockStore store;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final AccessPolicy policy;
  private final Origins origins;
  private final Readiness readiness;
  private final NameWatcher names;
  private final OpenFile.Services services;
  private volatile boolean stopped;

  public ReadCache(CacheSettings settings, CacheHost host) {
    this(settings, RestoreSettings.ALONE, host);
  }

  public ReadCache(CacheSettings settings, RestoreSettings restoring, CacheHost host) {
    this.settings = settings;
    scheduler = host.scheduler();
    MemoryPlan plan = settings.memory();
    int blockSize = settings.blockSize();
    var clock = new LogicalClock();

    hints = new HintLists(blockSize, plan.hints());
    table = new SuccessorTable(settings.table(), blockSize, settings.tableMemory(), host.memory());
    origins = host.origins();
    policy = new AccessPolicy(settings, origins);
    files = new FileTable(settings, scheduler, origins, clock, slot, counters, policy);
    ownFiles = new OwnFiles(files, origins, policy, scheduler);
    var paths = new LearnedPaths(table, files, scheduler);
    store =
        new BlockStore(
            settings.store(),
            new StoreHost(scheduler, clock, host.directories(), host.memory(), paths, host.warn()));
    var books = new Bookkeeper(counters, table.verdicts(), scheduler);
    var core =
        new Core(
            settings,
            host,
            table,
            hints,
            store,
            files,
            ownFiles,
            policy,
            slot,
            books,
            clock,
            new RestoreProgress(scheduler),
            restoring);
    readiness = new Readiness(core);
    names = new NameWatcher(host.origins().names(), ownFiles, counters, scheduler, this);
    services = new OpenFile.Services(core, readiness, names, host.memory().apply(1));
    if (settings.asksForServing()) {
      readiness.make();
    }
  }

  /** Only a worker calls it, once look-ups have stalled. */
  @Override
  public NamePlanner apply(Consumer<NameJob> ended) {
    Planning planning = readiness.make();
    Core core = services.core();
    return new NamePlanner(
        settings,
        core.host().origins(),
        files,
        ownFiles,
        policy,
        planning.listings,
        planning.targets,
        table,
        core.books(),
        ended);
  }

  /**
   * Starts to track a descriptor. The result must be closed before the descriptor is.
   *
   * @param justOpened whether the stamp is from the time of its opening
   */
  public OpenFile open(Stamp stamp, Descriptor descriptor, boolean justOpened) {
    Lender lender = files.open(stamp, descriptor, justOpened);
    lender.file.openedThrough(descriptor);
    return new OpenFile(lender, stamp, justOpened, services);
  }

  /** Whether anything may be cached, so that {@link #emptied} is worth the stamp that it needs. */
  public boolean hasEngaged() {
    return readiness.planning() != null;
  }

  /** Says that opening a file has cut it to nothing. */
  public void emptied(Stamp stamp) {
    CachedFile file = files.find(stamp);
    if (file != null) {
      file.mayChange();
      file.freshness.drop(Invalidation.WRITE);
      file.forgetPages();
    }
  }

  /**
   * Called before a name is deleted, goes from one file to another, or is opened for writing. The
   * cache lets go of all files of that name, and opens none until {@link #endChange}. NFS and FUSE
   * keep a file that is deleted while open under a hidden name, and some mounts refuse to write one
   * that is open.
   */
  public void beginChange(String name) {
    Names all = origins.names();
    String absolute = all == null ? null : all.absolute(name);
    if (absolute != null && origins.includes(absolute)) {
      counters.costs.changedIn(Names.folderOf(absolute));
    }
    ownFiles.beginChange(name);
    Planning planning = readiness.planning();
    if (planning != null) {
      planning.pool.closeAll(OwnFiles.endingOf(name));
      ownFiles.letGo(OwnFiles.endingOf(name));
    }
  }

  public void endChange(String name) {
    ownFiles.endChange(name);
  }

  /**
   * Called after the program has removed a name's file, so that its frames can be reused.
   *
   * @param replaced whether another file has taken the name, to which what was learned may still
   *     apply
   */
  public void removed(String name, boolean replaced) {
    Names all = origins.names();
    String path = all == null || !hasEngaged() ? null : all.absolute(name);
    if (all == null || path == null) {
      return;
    }
    if (files.find(path) == null && !table.knowsAnythingOf(path)) {
      // The program has just gone through that folder, so resolving it tells the mount nothing new.
      String folder = all.resolve(Names.folderOf(path));
      path = folder == null || folder.equals("/") ? path : folder + OwnFiles.endingOf(path);
    }
    files.deleted(path);
    if (!replaced) {
      table.forget(path);
    }
  }

  public Origins origins() {
    return origins;
  }

  public OwnFiles ownFiles() {
    return ownFiles;
  }

  /** For a worker that reads a whole file through a visit. */
  public Lead leadThrough(CachedFile file) {
    Planning planning = readiness.make();
    planning.engagement.accept(file);
    return new Lead(
        file.pages(),
        planning.targets.of(true),
        planning.schedulers,
        scheduler,
        settings.blockSize());
  }

  /** Whether the page cache is thought to hold a range of a file. */
  public boolean believesCached(CachedFile file, long from, long to) {
    Planning planning = readiness.planning();
    return planning != null
        && Lead.holds(planning.targets.of(true), file.pages(), from, to, settings.blockSize());
  }

  /**
   * Names the files that the restore leaves out, since the program will not read them from their
   * mount.
   */
  public void skipInRestore(Predicate<String> copied) {
    readiness.make().restore.skip(copied);
  }

  public AccessPolicy policy() {
    return policy;
  }

  /** Has a worker make a call on a path's mount, and tells whether that has ended in time. */
  public boolean runOnMountOf(String path, Patience.Errand errand) {
    Volume volume = files.volumeAt(path);
    return volume != null && volume.patience.run(errand);
  }

  /** Discloses a read of a path whose links are resolved, unless too many hints are pending. */
  public boolean disclose(long thread, String path, long offset, long length) {
    Planner planner = readiness.make().planner;
    readiness.await();
    boolean taken = planner.disclose(thread, path, offset, length);
    counters.refusedHints.add(taken ? 0 : 1);
    return taken;
  }

  /** Drops what a thread has disclosed. */
  public void cancelHints(long thread) {
    if (hints.pending() > 0) {
      readiness.make().planner.cancel(thread);
    }
  }

  public Scheduler scheduler() {
    return scheduler;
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
    Planning planning = readiness.planning();
    return planning == null ? 0 : planning.known.unreadBytes();
  }

  /** What the known files have cost, and the folders of the others. */
  public List<Costs.Cost> costs() {
    List<Costs.Cost> all = files.costs();
    all.addAll(counters.costs.all());
    return all;
  }

  /** Does what is due. It waits for no device. */
  public void tick() {
    ownFiles.tick();
    if (stopped) {
      return;
    }
    store.tick();
    names.tick();
    Planning planning = readiness.planning();
    if (planning != null) {
      planning.tick();
      fitIntoHeap();
    }
  }

  /**
   * While the heap is short, nothing more is learned, and what is only kept for later is given up.
   */
  private void fitIntoHeap() {
    boolean spare = origins.hasHeapToSpare();
    table.allowGrowth(spare);
    Serving serving = slot.serving;
    if (!spare) {
      files.forgetClosed();
      if (serving != null) {
        serving.ram.replacement.freeStale(Integer.MAX_VALUE);
      }
    }
  }

  /** Gets ready for reads that stall, without waiting for the first. */
  public void prepare() {
    readiness.begin();
  }

  /** Begins to fetch the hot set. To be called once, by whoever has loaded it. */
  public void restore() {
    if (table.hotPages().bytesFrom(1) > 0) {
      String application = services.core().restoring().application();
      Planning planning = readiness.make();
      if (policy.mayTouchNamed() && origins.names() != null) {
        requireNonNull(origins.names()).resolveImmutableRoots();
      }
      planning.moves.followKnownLinks();
      planning.restore.begin(table.verdicts().number(Verdicts.Topic.APPLICATION, application) > 0);
    }
  }

  /**
   * Has a whole file fetched, after those that were named before. Returns false if too many are
   * waiting.
   */
  public boolean preload(String path, long size) {
    return readiness.make().restore.preload(path, size);
  }

  public void cancelPreload() {
    readiness.make().restore.cancelPreload();
  }

  /** Whether there is room for another. */
  public boolean mayPreload() {
    return readiness.make().restore.hasRoom();
  }

  public RestoreProgress progress() {
    return services.core().progress();
  }

  /** The mounts that have proved slow. */
  public List<Volume> slowMounts() {
    var slow = new ArrayList<Volume>();
    for (Volume volume : files.volumes()) {
      if (!volume.name.isEmpty()) {
        slow.add(volume);
      }
    }
    return slow;
  }

  /**
   * Forgets what is believed of one mount, or with null of all, and measures anew. Returns those of
   * which anything was.
   */
  public Set<String> forget(@Nullable String mountPoint) {
    Set<String> forgotten = table.verdicts().forgetMounts(mountPoint, scheduler.wallNanos());
    Planning planning = readiness.planning();
    for (Volume volume : slowMounts()) {
      if (planning != null && (mountPoint == null || mountPoint.equals(volume.name))) {
        forgotten.add(volume.name);
        planning.forget(volume);
      }
    }
    return forgotten;
  }

  /** Null until a read has stalled. */
  public @Nullable Room room() {
    Planning planning = readiness.planning();
    return planning == null ? null : planning.room;
  }

  /** The paths of the files that the program is reading. */
  public List<String> pathsInUse() {
    return files.pathsInUse();
  }

  /** Starts no more prefetches or fills. Reads are still served. */
  public void stop() {
    stopped = true;
    ownFiles.stop();
    names.stop();
    readiness.stop();
  }

  /** Whether the cache has, or is about to have, a descriptor of its own on a user's file. */
  public boolean holdsFiles() {
    Planning planning = readiness.planning();
    return ownFiles.isBusy() || (planning != null && planning.pool.holdsFiles());
  }
}
