package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.LogicalClock;
import io.foreread.predictor.forecast.BlockKey;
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
final class FileTable {
  /** Further file systems share the queues of those already known. */
  private static final int MAX_VOLUMES = 256;

  /** A device and an inode. A record's own methods would be linked in the middle of a read. */
  static final class Identity {
    private final long device;
    private final long inode;

    Identity(Stamp stamp) {
      device = stamp.device();
      inode = stamp.inode();
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Identity that && device == that.device && inode == that.inode;
    }

    @Override
    public int hashCode() {
      return (int) BlockKey.mix(device << 40 ^ inode);
    }
  }

  private final Tiers tiers;
  private final Origins origins;
  private final LogicalClock clock;
  private final Map<Identity, CachedFile> files = new HashMap<>();
  private final Map<String, CachedFile> byPath = new HashMap<>();
  private final Set<CachedFile> closed = new LinkedHashSet<>();
  private final Map<Long, Volume> volumes = new HashMap<>();

  FileTable(Tiers tiers, Origins origins, LogicalClock clock) {
    this.tiers = tiers;
    this.origins = origins;
    this.clock = clock;
  }

  /** Counts a new descriptor among the file's users. */
  synchronized CachedFile open(Stamp stamp, boolean justOpened) {
    var identity = new Identity(stamp);
    CachedFile file = files.get(identity);
    if (file == null) {
      file = new CachedFile(identity, volume(stamp.device()), tiers, origins);
      files.put(identity, file);
      if (origins.isMapped(stamp)) {
        file.freshness.mappingBegins();
      }
    }
    closed.remove(file);
    file.freshness.opened(stamp, justOpened);
    return file;
  }

  synchronized void release(CachedFile file) {
    if (!file.freshness.release()) {
      return;
    }
    if (!file.freshness.isWorthKeeping()) {
      forget(file);
      return;
    }
    closed.add(file);
    if (closed.size() > tiers.settings().memory().closedFiles()) {
      forget(closed.iterator().next());
    }
  }

  /**
   * Lets a descriptor be served under a path, and tells whether it may be. One inode under two
   * paths is believed only of a hard link: some file systems give many files the same number.
   */
  synchronized boolean admit(CachedFile file, OpenFile reader, String path, int links) {
    String known = file.path();
    if (!path.equals(known) && (known == null || links <= 1)) {
      if (file.isOpenForReading()) {
        return false;
      }
      byPath.remove(known, file);
      file.rename(path);
    }
    byPath.put(requireNonNull(file.path()), file);
    file.addReader(reader);
    return true;
  }

  @Nullable CachedFile find(Stamp stamp) {
    return find(new Identity(stamp));
  }

  synchronized @Nullable CachedFile find(Identity identity) {
    return files.get(identity);
  }

  synchronized @Nullable CachedFile find(String path) {
    return byPath.get(path);
  }

  synchronized boolean isEmpty() {
    return byPath.isEmpty();
  }

  synchronized List<CachedFile> named() {
    return new ArrayList<>(byPath.values());
  }

  synchronized List<Volume> volumes() {
    return new ArrayList<>(volumes.values());
  }

  synchronized Volume volume(long device) {
    Volume volume = volumes.get(device);
    if (volume == null && volumes.size() == MAX_VOLUMES) {
      return volumes.values().iterator().next();
    }
    if (volume == null) {
      volume = new Volume(tiers.scheduler(), clock);
      volumes.put(device, volume);
    }
    return volume;
  }

  private void forget(CachedFile file) {
    file.freshness.drop(null);
    files.remove(file.identity, file);
    byPath.remove(file.path(), file);
    closed.remove(file);
  }
}
