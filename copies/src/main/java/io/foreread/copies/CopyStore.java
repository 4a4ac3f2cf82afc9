package io.foreread.copies;

import io.foreread.cache.CacheHost;
import io.foreread.cache.base.CacheSettings;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.FolderKeeper;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The copies in all cache directories. */
final class CopyStore {
  record Found(Copy copy, FolderKeeper keeper) {}

  final List<FolderKeeper> keepers = new ArrayList<>();
  private final JobExecutor executor;
  private volatile boolean awaited;

  CopyStore(CacheSettings settings, PrivateFiles files, CacheHost host) {
    this.executor = host.executor();
    int mostOpen = Math.max(1, host.origins().descriptorBudget() / settings.directories().size());
    for (Path directory : settings.directories()) {
      var folder = new CopyFolder(directory, settings.diskSize(), mostOpen, files, host.warn());
      keepers.add(new FolderKeeper(folder, executor, host.warn()));
    }
  }

  /** Waits briefly, and only the first time, for the folders to be listed. */
  void awaitListing() {
    long deadline = executor.nanoTime() + (awaited ? 0 : Timeouts.OPTIONAL_WAIT);
    for (FolderKeeper keeper : keepers) {
      executor.await(keeper.listed, deadline - executor.nanoTime());
    }
    awaited = true;
  }

  /** A whole copy is preferred to one that has only been begun. */
  @Nullable Found named(String name) {
    Found found = null;
    for (FolderKeeper keeper : keepers) {
      Copy copy = keeper.folder.named(name);
      if (copy != null && copy.record() != null && (found == null || !found.copy.isWhole())) {
        found = new Found(copy, keeper);
      }
    }
    return found;
  }

  /**
   * The folder in which a copy has been begun, or else the one with the most free space. It waits
   * for the disks.
   */
  @Nullable FolderKeeper placeFor(String name) {
    Found begun = named(name);
    var byFreeSpace = new TreeMap<Long, FolderKeeper>();
    for (FolderKeeper keeper : keepers) {
      if (begun != null && begun.keeper == keeper && keeper.takesCopies()) {
        return keeper;
      } else if (keeper.takesCopies()) {
        keeper.attempt(
            () -> byFreeSpace.put(keeper.folder.capacity() - keeper.folder.bytes(), keeper));
      }
    }
    return byFreeSpace.isEmpty() ? null : byFreeSpace.lastEntry().getValue();
  }
}
