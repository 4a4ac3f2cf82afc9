package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.Space;
import io.foreread.disks.store.StoreSettings;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * How much of a cache directory its copies may take, and which of them make way for a new one. The
 * folder's monitor guards it.
 */
final class CopyRoom {
  /** A copy pushes out only those that are this many times colder for their size. */
  private static final int EVICTION_MARGIN = 2;

  private final Path directory;
  private final Path blocks;
  private final long diskSize;
  private final CopyIndex index;

  CopyRoom(Path directory, Path blocks, long diskSize, CopyIndex index) {
    this.directory = directory;
    this.blocks = blocks;
    this.diskSize = diskSize;
    this.index = index;
  }

  /**
   * What the copies may take: all that the blocks do not use, and up to half of the directory even
   * if they do. A sixteenth is always the blocks'.
   */
  long capacity() throws IOException {
    Files.createDirectories(directory);
    long stored = blocks.toFile().length();
    long spare =
        Space.spare(directory.toFile().getUsableSpace(), directory.toFile().getTotalSpace());
    long bound = Space.bound(diskSize, spare, stored + index.ledger().bytes());
    long onDisk = 0;
    for (Copy copy : index.all()) {
      CopyRecord record = copy.record;
      onDisk += copy.footprint - (record == null ? 0 : record.size() - record.done());
    }
    return Math.min(onDisk + spare, bound - Math.min(stored + bound / 16, bound / 2));
  }

  /** A size that was not set moves with the free space, and binds nobody exactly. */
  boolean isWithinBound() {
    return diskSize == StoreSettings.SHARE_OF_FREE_SPACE
        || blocks.toFile().length() + index.ledger().bytes() + Space.marginOf(diskSize) <= diskSize;
  }

  /**
   * The heat of the copies that would have to go for a new one; infinite if that is not worth it.
   */
  double costOfRoom(CopyRecord planned, @Nullable FolderLocks locks) throws IOException {
    List<Copy> victims = victimsFor(planned, locks);
    double heat = victims == null ? Double.POSITIVE_INFINITY : 0;
    for (Copy victim : victims == null ? List.<Copy>of() : victims) {
      heat += 1 + requireNonNull(victim.record).heatAt(planned.usedAt());
    }
    return heat;
  }

  /**
   * The copies that would have to go; null if that is not worth it. {@code locks} is null only
   * while there are none.
   */
  @Nullable List<Copy> victimsFor(CopyRecord planned, @Nullable FolderLocks locks)
      throws IOException {
    long missing = index.ledger().bytes() + planned.footprint() - capacity();
    missing = index.all().size() >= CopyIndex.MAX_COPIES ? Math.max(1, missing) : missing;
    var coldestFirst = new TreeMap<Double, List<Copy>>();
    for (Copy copy : missing > 0 ? index.all() : List.<Copy>of()) {
      CopyRecord record = copy.record();
      if (record != null && copy.inUse == null) {
        coldestFirst
            .computeIfAbsent(densityOf(record, planned.usedAt()), density -> new ArrayList<>())
            .add(copy);
      }
    }
    var victims = new ArrayList<Copy>();
    for (List<Copy> alike :
        coldestFirst.headMap(densityOf(planned, planned.usedAt()) / EVICTION_MARGIN).values()) {
      for (Iterator<Copy> each = alike.iterator(); each.hasNext() && missing > 0; ) {
        Copy copy = each.next();
        FileLock unused = requireNonNull(locks).tryLock(copy.name, false);
        FolderLocks.release(unused);
        missing -= unused != null && victims.add(copy) ? copy.footprint : 0;
      }
    }
    return missing > 0 ? null : victims;
  }

  private static double densityOf(CopyRecord record, long now) {
    return record.heatAt(now) / (double) record.footprint();
  }
}
