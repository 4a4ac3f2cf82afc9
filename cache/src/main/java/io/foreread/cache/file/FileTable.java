package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Counters;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The files that are open, and as many closed ones as are worth their cached blocks. Its monitor
 * guards it and is taken before a file's own.
 */
public final class FileTable {
  /** Further file systems share the queues of those already known. */
  private static final int MAX_VOLUMES = 256;

  private final CacheSettings settings;
  private final Scheduler scheduler;
  private final Origins origins;
  private final LogicalClock clock;
  private final ChangeListener listener;
  private final Counters counters;
  private final QuietFolders quiet;

  @GuardedBy("this")
  private final Map<FileIdentity, CachedFile> files = new HashMap<>();

  @GuardedBy("this")
  private final Map<String, CachedFile> byPath = new HashMap<>();

  @GuardedBy("this")
  private final Set<CachedFile> closed = new LinkedHashSet<>();

  @GuardedBy("this")
  private final Map<Long, Volume> volumes = new HashMap<>();

  public FileTable(
      CacheSettings settings,
      Scheduler scheduler,
      Origins origins,
      LogicalClock clock,
      ChangeListener listener,
      Counters counters,
      QuietFolders quiet) {
    this.quiet = quiet;
    this.settings = settings;
    this.scheduler = scheduler;
    this.origins = origins;
    this.clock = clock;
    this.listener = listener;
    this.counters = counters;
  }

  /** Counts a new descriptor among its file's users. */
  public synchronized Lender open(Stamp stamp, Descriptor descriptor, boolean justOpened) {
    CachedFile file = find(stamp);
    if (file == null) {
      file =
          new CachedFile(
              stamp, volume(stamp.device()), settings, scheduler, origins, listener, counters);
      files.put(file.identity, file);
      if (origins.isMapped(stamp)) {
        file.freshness.mappingBegins();
      }
    }
    closed.remove(file);
    file.opened(stamp);

    file.freshness.opened(stamp, justOpened);
    return new Lender(file, descriptor);
  }

  public synchronized void release(CachedFile file) {
    if (!file.freshness.release()) {
      return;
    }
    if (!file.freshness.isWorthKeeping() && !file.hasPages()) {
      forget(file);
      return;
    }
    closed.add(file);
    if (closed.size() > settings.memory().closedFiles()) {
      forget(closed.iterator().next());
    }
  }

  /** Lets a descriptor be served and borrowed under its path, or returns why it never will be. */
  public @Nullable Bypass admit(Lender lender, int links) {
    String path = lender.descriptor.path();
    if (path == null || links == 0) {
      return Bypass.SPECIAL;
    }
    if (!origins.includes(path)) {
      lender.file.excludedAs = path;
      return Bypass.EXCLUDED;
    }
    quiet.saw(path, lender.file.stampAtOpen().modified());
    return name(lender, path, links) ? null : Bypass.SPECIAL;
  }

  /**
   * One inode under two paths is believed only of a hard link: some mounts give many files one
   * number.
   */
  private synchronized boolean name(Lender lender, String path, int links) {
    CachedFile file = lender.file;
    String known = file.path();
    if (!path.equals(known) && (known == null || links <= 1)) {
      if (file.isOpenForReading()) {
        return false;
      }
      byPath.remove(known, file);
      file.rename(path, origins.isImmutable(path));
    }
    byPath.put(requireNonNull(file.path()), file);
    file.addLender(lender);
    return true;
  }

  /**
   * Finds out what an admitted file's mount is good for. Returns false if the file is made up as it
   * is read.
   */
  public boolean classify(CachedFile file) {
    String path = requireNonNull(file.path());
    noteTrust(file.volume, path, file.stampAtOpen());
    return origins.mountOf(path).kind() != Mount.Kind.PSEUDO;
  }

  void noteTrust(Volume volume, String path, Stamp stamp) {
    if (settings.asksForServing()) {
      volume.trust = origins.trustOf(path, stamp);
    }
  }

  /** Whether a file that is not known yet would be served. */
  public boolean wouldServe(Volume volume, String path) {
    return volume.serves(origins.isImmutable(path));
  }

  /** The same, or whether that cannot be ruled out until the mount's stamps have been tried. */
  public boolean mayServe(Volume volume, String path) {
    StampTrust trust = volume.trust;
    return wouldServe(volume, path)
        || (!settings.directories().isEmpty()
            && (trust == null || trust.level() != StampTrust.Level.NONE));
  }

  /** The volume of a path that is worth opening ahead, or null. */
  public @Nullable Volume volumeOf(String path) {
    Volume volume = origins.includes(path) ? volumeAt(path) : null;
    return volume != null && volume.slowness.isProvenFast() && !settings.alwaysEngage()
        ? null
        : volume;
  }

  /** The volume of any path but a made-up one. */
  public @Nullable Volume volumeAt(String path) {
    Mount mount = origins.mountOf(path);
    return mount.kind() == Mount.Kind.PSEUDO ? null : volume(mount.device());
  }

  public synchronized @Nullable CachedFile find(Stamp stamp) {
    return files.get(new FileIdentity(stamp));
  }

  /** The file that now has the inode of one that may have been forgotten. */
  public synchronized @Nullable CachedFile successorOf(CachedFile file) {
    return files.get(file.identity);
  }

  /** The version of a path as last checked. */
  public @Nullable FileVersion latest(String path) {
    CachedFile file = find(path);
    return file == null ? null : file.latest();
  }

  public synchronized @Nullable CachedFile find(String path) {
    return byPath.get(path);
  }

  public synchronized List<CachedFile> named() {
    return new ArrayList<>(byPath.values());
  }

  public synchronized List<Volume> volumes() {
    return new ArrayList<>(volumes.values());
  }

  private synchronized Volume volume(long device) {
    Volume volume = volumes.get(device);
    if (volume == null && volumes.size() == MAX_VOLUMES) {
      return volumes.values().iterator().next();
    }
    if (volume == null) {
      volume = new Volume(scheduler, clock, settings);
      volumes.put(device, volume);
    }
    return volume;
  }

  /** What each known file has cost. */
  public synchronized List<Costs.Cost> costs() {
    var costs = new ArrayList<Costs.Cost>();
    for (CachedFile file : files.values()) {
      Costs.Cost cost = file.cost();
      if (cost != null) {
        costs.add(cost);
      }
    }
    return costs;
  }

  private synchronized void forget(CachedFile file) {
    Costs.Cost cost = file.cost();
    if (cost != null) {
      counters.costs.add(cost);
    }
    file.freshness.drop(null);
    file.forgetPages();
    files.remove(file.identity, file);
    byPath.remove(file.path(), file);
    closed.remove(file);
  }
}
