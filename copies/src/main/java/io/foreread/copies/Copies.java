package io.foreread.copies;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.CacheHost;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counter;
import io.foreread.cache.base.LruMap;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Tally;
import io.foreread.cache.file.CachedFile;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.copies.folder.FolderKeeper;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Whole copies of immutable files in the cache directories, for the reads that blocks cannot serve:
 * mappings and transfers. It decides which files are copied. Its owner calls {@link #tick} a few
 * times a second.
 */
public final class Copies {
  private static final int MAX_JOBS = 4096;

  /**
   * Small files wait for round trips and for the disk's flushes, so several are copied at a time.
   */
  private static final int AT_ONCE = 4;

  /** The bytes that the program has mapped, transferred or read from copies. */
  public final Tally<Route> servedBytes = new Tally<>(Route.values());

  public final Counter writtenBytes = new Counter();
  final CopyStore store;
  final ReadCache cache;

  /** By the copy's name. The one that was wanted longest ago comes first. */
  @GuardedBy("this")
  private final Map<String, CopyJob> jobs = new LruMap<>(MAX_JOBS);

  @GuardedBy("this")
  private final Set<CopyJob> running = new HashSet<>();

  @GuardedBy("this")
  private long plannedAt;

  public Copies(ReadCache cache, CacheHost host, PrivateFiles files) {
    this.cache = cache;
    this.store = new CopyStore(cache.settings, files, host);
    this.plannedAt = cache.executor.nanoTime();
  }

  public List<CopyFolder> folders() {
    return store.keepers.stream().map(keeper -> keeper.folder).toList();
  }

  /** Null if a descriptor will never be given a copy. */
  public @Nullable CopyUse useOf(OpenFile handle) {
    String path = handle.immutablePath();
    if (path == null || !cache.policy.mayUseCopyOf(path)) {
      return null;
    }
    store.awaitListing();
    Original original = Original.of(path, handle.attributes, handle.backing());
    return original == null ? null : new CopyUse(handle, original, this);
  }

  /** The paths for which the program will read a copy. It may wait briefly for the directories. */
  public Set<String> copiedPaths() {
    store.awaitListing();
    return folders().stream()
        .flatMap(folder -> folder.all().stream())
        .map(Copy::record)
        .filter(record -> record != null && record.isWhole())
        .map(CopyRecord::path)
        .filter(cache.policy::mayUseCopyOf)
        .collect(Collectors.toSet());
  }

  synchronized CopyJob consider(Original original, CachedFile file, boolean named) {
    CopyJob job =
        jobs.computeIfAbsent(
            original.name(),
            name -> new CopyJob(original, file, named, cache, store, writtenBytes));
    job.file = file;

    return job;
  }

  /**
   * Starts the upkeep that is due, and the copies that are most worth making. It waits for no
   * device.
   */
  public synchronized void tick() {
    store.keepers.forEach(FolderKeeper::tick);
    running.removeIf(job -> !job.isRunning());
    long elapsed = cache.executor.nanoTime() - plannedAt;
    plannedAt += elapsed;
    var bestFirst = new PriorityQueue<Map.Entry<Double, CopyJob>>(Map.Entry.comparingByKey());
    for (CopyJob job : List.copyOf(jobs.values())) {
      CopyStore.Found found = store.named(job.original.name());
      CopyRecord record = found == null ? null : found.copy().record();
      if (record != null && record.isWhole()) {
        jobs.remove(job.original.name());
      } else if (!job.isRunning()) {
        bestFirst.add(Map.entry(-job.worth(elapsed, record == null ? 0 : record.done()), job));
      }
    }
    while (running.size() < AT_ONCE && !bestFirst.isEmpty() && bestFirst.element().getKey() <= -1) {
      CopyJob job = bestFirst.remove().getValue();
      running.add(job);
      job.startIfDue();
    }
  }

  /**
   * Closes the copies that no call is using, since the program is about to need the descriptors.
   */
  public void closeIdle() {
    for (FolderKeeper keeper : store.keepers) {
      if (keeper.folder.openCopies() > 0) {
        keeper.run(keeper.folder::closeIdle);
      }
    }
  }

  /**
   * Ends the copying by a deadline, so that the next run can go on with it. Half of the time is for
   * pieces that are cached already. Copies are still served.
   */
  public void stop(long deadline) {
    List<CopyJob> left;
    synchronized (this) {
      left = List.copyOf(running);
    }
    JobExecutor executor = cache.executor;
    for (long half = (deadline - executor.nanoTime()) / 2, remaining;
        (remaining = deadline - executor.nanoTime()) > 0
            && left.stream().anyMatch(CopyJob::isRunning); ) {
      if (remaining < half) {
        left.forEach(CopyJob::callOff);
      }
      executor.await(new Signal(), Timeouts.POLL);
    }
    // Other processes must learn of the copies that have just been dropped.
    store.keepers.forEach(keeper -> keeper.run(() -> keeper.folder.keepUp(false)));
  }

  /** Lets go of every file, after {@link #stop}. */
  public void close() {
    for (FolderKeeper keeper : store.keepers) {
      keeper.folder.end();
      keeper.run(keeper.folder::close);
    }
  }
}
