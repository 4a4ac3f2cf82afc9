package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.cache.base.PageCacheBudget;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.MountProbe;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Notes;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.StallAccounts;
import io.foreread.cache.file.Volume;
import io.foreread.cache.names.NameWatcher;
import io.foreread.cache.prefetch.DecisionLog;
import io.foreread.cache.prefetch.PageResidency;
import io.foreread.cache.ram.Ram;
import io.foreread.cache.serve.BlockCache;
import io.foreread.cache.serve.Reader;
import io.foreread.cache.source.RangeFetch;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.LogicalClock;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.StoreHost;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The cache as a whole. Its owner reports each descriptor of a regular file to {@link #open}, and
 * calls {@link #tick} a few times a second.
 */
public final class ReadCache
    implements FileVersion.ChangeListener, MountProbe.Listener, LongSupplier {

  final FileTable files;
  final Notes notes;
  final PageResidency pages;
  final DescriptorPool pool;
  final MountProbe probe;
  final StallAccounts accounts;
  final @Nullable DecisionLog log;
  final LogicalClock clock = new LogicalClock();

  /** The hints that are still among the notes. */
  final AtomicInteger queuedHints = new AtomicInteger();

  public final CacheSettings settings;
  public final JobExecutor executor;
  public final Origins origins;
  public final Counters counters;
  public final HintLists hints;
  public final SuccessorTable table;
  public final BlockStore store;
  public final OwnFiles ownFiles;
  public final AccessPolicy policy;
  public final PageCacheBudget room;
  public final RestoreProgress progress;

  /** Where its owner tells it of look-ups, listings and opens. */
  public final NameWatcher names;

  /** To be raised by whoever loads the table, once there is enough of it to start with. */
  public final Signal tableReady = new Signal();

  private final CacheHost host;
  private final Signal planningEnded = new Signal();

  /** These are made when they are first needed, under this object's monitor. */
  private volatile @Nullable Planner planner;

  private volatile @Nullable RecentBlocks recent;
  private volatile @Nullable BlockCache blocks;
  private volatile @Nullable Reader reader;

  /** The files that the restore leaves out. Null until that has begun. */
  private volatile @Nullable Set<String> notRestored;

  private volatile boolean awaitedStart;
  private volatile boolean hasLearned;
  private volatile boolean stopped;
  private int ticks;

  public ReadCache(CacheSettings settings, CacheHost host) {
    this(settings, host, null);
  }

  /** {@code log} gets a line for each decision, on the planning thread, and must not wait. */
  public ReadCache(CacheSettings settings, CacheHost host, @Nullable Consumer<String> log) {
    this.log = log == null ? null : new DecisionLog(log);
    this.settings = settings;
    this.host = host;
    executor = host.executor();
    origins = host.origins();
    hints = new HintLists(settings.blockSize(), settings.memory().hints());
    table =
        new SuccessorTable(
            settings.table(), settings.blockSize(), settings.tableMemory(), host.memory());
    files = new FileTable(settings, executor, origins, this);
    policy = files.policy;
    counters = files.counters;
    ownFiles = new OwnFiles(files);
    pool = new DescriptorPool(ownFiles, executor);
    probe = new MountProbe(origins, ownFiles, this);

    store =
        new BlockStore(
            settings.store(),
            new StoreHost(executor, host.directories(), host.memory(), host.warn()));
    accounts = new StallAccounts(counters, executor);
    room = new PageCacheBudget(settings.memory().pageCacheBytes());
    pages = new PageResidency(settings, room, counters, host.memory());
    progress = new RestoreProgress(executor);
    notes = new Notes();
    names = new NameWatcher(files, ownFiles, notes);
    if (settings.asksForServing()) {
      reader();
    }
    notes.wakeWith(executor.startLoop("planner", this));
  }

  /** One round of the planning thread. */
  @Override
  public long getAsLong() {
    if (stopped) {
      boolean ended = planner == null || planner().stop();
      planningEnded.raise();
      return ended ? -1 : Timeouts.TICK;
    } else if (!notes.isActive()) {
      return Long.MAX_VALUE;
    } else if (planner == null) {
      planner();
      executor.await(tableReady, Timeouts.TICK);
    }
    try {
      return planner().round();
    } catch (RuntimeException | Error e) {
      // The files that it has opened must not stay open.
      planningEnded.raise();
      planner().closeFiles();
      throw e;
    }
  }

  private synchronized Planner planner() {
    if (planner == null) {
      room.measured(origins.pageCacheBudget());
      planner = new Planner(this, notes::wake);
    }
    return planner;
  }

  synchronized RecentBlocks recent() {
    if (recent == null) {
      recent = new RecentBlocks(Math.max(Reference.MAX_BLOCKS, settings.memory().frames() / 2));
    }
    return recent;
  }

  BlockCache blocks() {
    return requireNonNull(blocks);
  }

  @Override
  public void keepsNoPages() {
    reader();
  }

  /** Makes serving possible, if it is not yet. */
  public Reader reader() {
    Reader made = reader;
    return made != null ? made : makeReader();
  }

  private synchronized Reader makeReader() {
    if (reader == null) {
      host.loadServing().run();
      // The frames get what the table has left of their share.
      MemoryPlan plan = settings.memory();
      long taken = table.limitTo(plan.besideFrames()) / settings.blockSize();
      CacheSettings fitted =
          settings.withFrames((int) Math.max(plan.frames() / 16 + 1, plan.frames() - taken));
      var ram = new Ram(fitted, hints, clock, counters, host.frameMemory());
      blocks = new BlockCache(fitted, ram, store, recent(), accounts, host.memory());
      reader = new Reader(fitted, blocks(), notes, pool, accounts, host.memory());
    }
    return reader;
  }

  @Override
  public boolean invalidate(FileVersion version, long block) {
    BlockCache present = blocks;
    return present != null && present.ram.invalidate(version, block);
  }

  /**
   * Takes in a file that has proved slow. The first read that may be served is held back a little,
   * for the directories to open.
   */
  void engage(CachedFile file, @Nullable String openedAs) {
    notes.add(new Note.Opened(file, openedAs));
    if (!notes.isActive()) {
      notes.activate();
    }
    if (settings.asksForServing()) {
      if (!awaitedStart) {
        store.awaitOpen(executor.nanoTime() + Timeouts.TICK);
        awaitedStart = true;
      }
      probe.probeOpens(file);
    }
  }

  /**
   * Starts to track a descriptor. The result must be closed before the descriptor is.
   *
   * @param justOpened whether the attributes are from the time of its opening
   */
  public OpenFile open(FileAttributes attributes, Descriptor descriptor, boolean justOpened) {
    FileHandle handle = files.open(attributes, descriptor, justOpened);
    handle.file.openedThrough(descriptor);
    return new OpenFile(handle, attributes, justOpened, this);
  }

  /**
   * Whether anything may be cached, so that {@link #emptied} is worth the attributes that it needs.
   */
  public boolean hasEngaged() {
    return notes.isActive();
  }

  /** Says that opening a file has cut it to nothing. */
  public void emptied(FileAttributes attributes) {
    CachedFile file = files.find(attributes);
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
    if (hasEngaged()) {
      pool.close(OwnFiles.endingOf(name));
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
      notes.add(new Note.Deleted(path));
    }
  }

  /**
   * Has ranges of an open file fetched, and returns a signal for their end. The caller bounds how
   * many of these are under way.
   */
  public Signal fetch(RangeFetch ranges) {
    notes.addSurely(ranges);
    if (stopped) {
      ranges.done.raise();
    }
    return ranges.done;
  }

  Watcher watcher(FileHandle handle, Route route) {
    return new Watcher(handle, route, pages, notes, pool, accounts);
  }

  public boolean isStopped() {
    return stopped;
  }

  /** Whether the page cache is thought to hold a range of a file. */
  public boolean believesCached(CachedFile file, long from, long to) {
    return (pages.look(file.pages(), from, to) & PageResidency.HELD) != 0;
  }

  /** Null for a pseudo file system, or if there are too many. */
  public @Nullable Volume volumeOf(Mount mount) {
    return files.volumeOf(mount);
  }

  /** Has a worker make a call on a path's mount, and tells whether that has ended in time. */
  public boolean runOnMountOf(String path, Runnable call) {
    Volume volume = files.volumeAt(path);
    return volume != null && volume.timedCalls.run(call);
  }

  /** Discloses a read of a path whose links are resolved, unless too many hints are pending. */
  public boolean disclose(long thread, String path, long offset, long length) {
    boolean taken =
        pendingHints() < hints.capacity() && offset / settings.blockSize() <= BlockKey.MAX_BLOCK;
    if (taken) {
      queuedHints.incrementAndGet();
      notes.addSurely(new Note.Hint(thread, path, offset, length));
    }
    counters.refusedHints.add(taken ? 0 : 1);
    return taken;
  }

  public int pendingHints() {
    return hints.pending() + queuedHints.get();
  }

  /** Drops what a thread has disclosed. */
  public void cancelHints(long thread) {
    if (pendingHints() > 0 && queuedHints.get() < 2 * hints.capacity()) {
      queuedHints.incrementAndGet();
      notes.addSurely(new Note.Hint(thread, null, 0, 0));
    }
  }

  /** The bytes of RAM that hold blocks. */
  public long ramBytes() {
    BlockCache present = blocks;
    return present == null
        ? 0
        : (long) (present.ram.replacement.capacity - present.ram.replacement.spare())
            * settings.blockSize();
  }

  /** The bytes that have been pulled into the page cache and not read yet. */
  public long unreadPageBytes() {
    return pages.unreadBytes();
  }

  /** What each file has cost. */
  public Collection<Cost> costs() {
    return counters.costs.with(files.costs());
  }

  /** Whether earlier runs have left a table. */
  public boolean hasLearned() {
    return hasLearned;
  }

  /** Does what is due. It waits for no device. */
  public void tick() {
    ownFiles.tick();
    if (stopped) {
      return;
    }
    store.tick();
    if (planner != null) {
      if (++ticks % 10 == 0) {
        room.measured(origins.pageCacheBudget());
      }
      fitIntoHeap();
      notes.wake();
    }
  }

  /**
   * While the heap is short, nothing more is learned, and what is only kept for later is given up.
   */
  private void fitIntoHeap() {
    boolean spare = origins.hasHeapToSpare();
    table.allowGrowth(spare);
    BlockCache serving = blocks;
    if (!spare) {
      files.forgetClosed();
      if (serving != null) {
        serving.ram.replacement.freeStale(Integer.MAX_VALUE);
      }
    }
  }

  /**
   * Takes in that there is a table, and gets ready for reads that stall without waiting for the
   * first.
   */
  public void prepare() {
    hasLearned = true;
    notes.activate();
  }

  /**
   * Begins to fetch the hot set, but for some files. To be called once, by whoever has loaded it.
   */
  public void restore(Set<String> leftOut) {
    if (table.hotPages().bytesFrom(1) > 0 && settings.prefetch()) {
      if (policy.mayTouchNamed() && origins.names() != null) {
        requireNonNull(origins.names()).resolveImmutableRoots();
      }
      planner().moves.followKnownLinks();
      notRestored = leftOut;
      restoreAgain();
    }
  }

  /** Begins anew, since learned files have got other paths, or can only now be reached. */
  public void restoreAgain() {
    Set<String> leftOut = notRestored;
    if (leftOut != null) {
      // So that the files can be fetched as soon as the program opens them.
      origins.linkSystemCalls();
      notes.activate();
      planner().warmUp.restore(leftOut);
      notes.wake();
    }
  }

  /**
   * Has a whole file fetched, after those that were named before. Returns false if too many are
   * waiting.
   */
  public boolean preload(String path, long size) {
    boolean taken = planner().warmUp.preload(path, size);
    notes.activate();
    return taken;
  }

  public void cancelPreload() {
    planner().warmUp.cancelPreload();
  }

  /** Whether there is room for another. */
  public boolean mayPreload() {
    return !stopped && planner().warmUp.hasRoom();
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
   * Forgets what has been measured of one mount, or with null of all, and measures anew. Returns
   * those of which anything was.
   */
  public Set<String> forget(@Nullable String mountPoint) {
    Set<String> forgotten = table.measurements().forgetMounts(mountPoint);
    for (Volume volume : slowMounts()) {
      if (mountPoint == null || mountPoint.equals(volume.name)) {
        forgotten.add(volume.name);
        volume.device.assume(0, 0);
        volume.breaker.close();
      }
    }
    return forgotten;
  }

  /** The paths of the files that the program is reading. */
  public List<String> pathsInUse() {
    return files.named().stream()
        .filter(CachedFile::isReadByProgram)
        .map(CachedFile::path)
        .toList();
  }

  /** Starts no more prefetches or fills. Reads are still served. */
  public void stop() {
    stopped = true;
    ownFiles.stop();
    pool.close("");
    notes.wake();
    executor.await(planningEnded, Timeouts.SECOND);
  }

  /** Whether the cache has, or is about to have, a descriptor of its own on a user's file. */
  public boolean holdsFiles() {
    return ownFiles.isBusy();
  }
}
