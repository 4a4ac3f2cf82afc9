package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Counters;
import io.foreread.disks.device.JobExecutor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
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
  /** The most file systems that are worked on. Files on further ones are left alone. */
  private static final int MAX_VOLUMES = 256;

  public final CacheSettings settings;
  public final JobExecutor executor;
  public final Origins origins;
  public final AccessPolicy policy;
  public final Counters counters = new Counters();
  final FileVersion.ChangeListener listener;

  /** Stands for all file systems beyond the limit. Nothing is ever queued for it. */
  private final Volume unmanaged;

  @GuardedBy("this")
  private final Map<List<Long>, CachedFile> files = new HashMap<>();

  @GuardedBy("this")
  private final Map<String, CachedFile> byPath = new HashMap<>();

  @GuardedBy("this")
  private final Set<CachedFile> closed = new LinkedHashSet<>();

  /** The open files that the program has deleted. */
  @GuardedBy("this")
  private final Set<CachedFile> deleted = new HashSet<>();

  @GuardedBy("this")
  private final Map<Long, Volume> volumes = new HashMap<>();

  public FileTable(
      CacheSettings settings,
      JobExecutor executor,
      Origins origins,
      FileVersion.ChangeListener listener) {
    this.settings = settings;
    this.executor = executor;
    this.origins = origins;
    this.listener = listener;
    this.policy = new AccessPolicy(settings, origins);
    this.unmanaged = new Volume(executor, settings, counters);
  }

  /** Counts a new descriptor among its file's users. */
  public synchronized FileHandle open(
      FileAttributes attributes, Descriptor descriptor, boolean justOpened) {
    CachedFile file = find(attributes);
    if (file == null) {
      file = new CachedFile(attributes, volume(attributes.device()), this);
      files.put(file.identity, file);
      if (origins.isMapped(attributes)) {
        file.freshness.mappingBegins();
      }
    }
    closed.remove(file);
    file.opened(attributes);

    file.freshness.opened(attributes, justOpened);
    return new FileHandle(file, descriptor);
  }

  public synchronized void release(CachedFile file) {
    if (!file.freshness.release()) {
      return;
    }
    if (deleted.remove(file) || (!file.freshness.isWorthKeeping() && !file.hasPages())) {
      forget(file);
      return;
    }
    closed.add(file);
    if (closed.size() > settings.memory().closedFiles()) {
      forget(closed.iterator().next());
    }
  }

  /** Forgets a file that has been deleted or replaced, at once or at its last close. */
  public synchronized void deleted(String path) {
    CachedFile file = byPath.get(path);
    if (file != null && closed.contains(file)) {
      forget(file);
    } else if (file != null) {
      deleted.add(file);
    }
  }

  /** Forgets all files that are not open, which frees their heap and their frames. */
  public synchronized void forgetClosed() {
    for (CachedFile file : new ArrayList<>(closed)) {
      forget(file);
    }
  }

  /**
   * Lets a descriptor be served and prefetched through under its path, or returns why it never will
   * be.
   */
  public @Nullable Bypass admit(FileHandle handle, int links) {
    String path = handle.descriptor.path();
    if (path == null || links == 0 || handle.file.volume == unmanaged) {
      return Bypass.SPECIAL;
    }
    if (!handle.inBackground && !handle.descriptor.isForeign()) {
      origins.followLinks(path, handle.descriptor.openedAs());
    }
    if (!origins.includes(path)) {
      handle.file.excludedAs = path;
      return Bypass.EXCLUDED;
    }
    handle.file.excludedAs = null;
    return name(handle, path, links) ? null : Bypass.SPECIAL;
  }

  /**
   * One inode under two paths is accepted only for a hard link: some mounts give many files one
   * number.
   */
  private synchronized boolean name(FileHandle handle, String path, int links) {
    CachedFile file = handle.file;
    String known = file.path();
    if (!path.equals(known) && (known == null || links <= 1)) {
      if (file.isOpenForReading()) {
        return false;
      }
      byPath.remove(known, file);
      file.rename(path, origins.isImmutable(path));
    } else if (path.equals(known) && file.isImmutable() != origins.isImmutable(path)) {
      // A link in the operator's patterns has been pointed elsewhere.
      file.rename(path, !file.isImmutable());
    }
    byPath.put(requireNonNull(file.path()), file);
    file.addHandle(handle);
    return true;
  }

  /**
   * Finds out what an admitted file's mount is good for. Returns false if the file is made up as it
   * is read.
   */
  public boolean classify(CachedFile file) {
    String path = requireNonNull(file.path());
    noteTrust(file.volume, path, file.attributesAtOpen());

    Mount mount = origins.mountOf(path);
    file.volume.traffic = counters.of(mount.point());
    return mount.kind() != Mount.Kind.PSEUDO;
  }

  public void noteTrust(Volume volume, String path, FileAttributes attributes) {
    if (settings.asksForServing()) {
      volume.trust = origins.trustOf(path, attributes);
    }
  }

  /** Whether a file that is not known yet would be served. */
  public boolean wouldServe(Volume volume, String path) {
    return policy.serves(volume, origins.isImmutable(path), false);
  }

  /** The volume of a path that is worth opening ahead, or null. */
  public @Nullable Volume volumeOf(String path) {
    Volume volume = origins.includes(path) ? volumeAt(path) : null;
    return volume != null && volume.slowness.isProvenFast() && !settings.alwaysEngage()
        ? null
        : volume;
  }

  /** The volume of a path; null on a pseudo file system, or if there are too many. */
  public @Nullable Volume volumeAt(String path) {
    return volumeOf(origins.mountOf(path));
  }

  public @Nullable Volume volumeOf(Mount mount) {
    Volume volume = mount.kind() == Mount.Kind.PSEUDO ? unmanaged : volume(mount.device());
    return volume == unmanaged ? null : volume;
  }

  public synchronized @Nullable CachedFile find(FileAttributes attributes) {
    return files.get(attributes.identity());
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
    if (volume == null && volumes.size() == MAX_VOLUMES && !forgetUnusedVolume()) {
      return unmanaged;
    }
    if (volume == null) {
      volume = new Volume(executor, settings, counters);
      volumes.put(device, volume);
    }
    return volume;
  }

  /** Makes room by forgetting a file system that has no known file, and has never proved slow. */
  private synchronized boolean forgetUnusedVolume() {
    var used = new HashSet<Volume>();
    for (CachedFile file : files.values()) {
      used.add(file.volume);
    }
    for (Iterator<Volume> all = volumes.values().iterator(); all.hasNext(); ) {
      Volume volume = all.next();
      if (volume.name.isEmpty() && !used.contains(volume)) {
        all.remove();
        return true;
      }
    }
    return false;
  }

  /** What each known file has cost. */
  public synchronized List<Cost> costs() {
    var costs = new ArrayList<Cost>();
    for (CachedFile file : files.values()) {
      Cost cost = file.cost();
      if (cost != null) {
        costs.add(cost);
      }
    }
    return costs;
  }

  private synchronized void forget(CachedFile file) {
    Cost cost = file.cost();
    if (cost != null) {
      counters.costs.add(cost);
    }
    file.freshness.drop(null);
    file.forgetPages();
    file.prefetched.forgotten();
    files.remove(file.identity, file);
    byPath.remove(file.path(), file);
    closed.remove(file);
  }
}
