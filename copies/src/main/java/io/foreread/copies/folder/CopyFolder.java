package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.NonBlockingReads;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.Space;
import io.foreread.disks.store.StoreFile;
import io.foreread.disks.store.StoreSettings;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The whole copies in one cache directory, which processes of one user share.
 *
 * <p>A published copy is never written or truncated. It is only unlinked, and only once no process
 * has it open or mapped, so until then its space counts. Copies and blocks share the directory's
 * size through the {@link CopyLedger}: the blocks keep within what the copies leave. When space is
 * needed, the least recently used copies are evicted.
 *
 * <p>Only workers call the synchronized methods, which wait for the disk.
 */
@SuppressWarnings("try") // A lock is used by being held.
public final class CopyFolder implements Closeable {
  public final Path directory;

  /** The copies that have failed a check or a read. */
  public final AtomicLong rejected = new AtomicLong();

  private final Path blocks;
  private final Path folder;
  private final long diskSize;
  private final int mostOpen;
  private final PrivateFiles files;
  private final Consumer<String> warn;
  private final CopyIndex index;

  /** The copies whose shared lock this process holds, even if their files have gone. */
  private final Set<Copy> held = ConcurrentHashMap.newKeySet();

  private @Nullable StoreFile locks;
  private volatile boolean ended;

  /**
   * @param diskSize as in {@link StoreSettings}
   * @param mostOpen the descriptors that it may take from the program's limit
   */
  public CopyFolder(
      Path directory, long diskSize, int mostOpen, PrivateFiles files, Consumer<String> warn) {
    this.directory = directory;
    this.blocks = LocalStoreFile.pathIn(directory, files);
    this.folder = CopyLedger.folderBeside(blocks);
    this.diskSize = diskSize;
    this.mostOpen = mostOpen;
    this.files = files;
    this.warn = warn;
    this.index = new CopyIndex(folder, files);
  }

  public Collection<Copy> all() {
    return index.byName.values();
  }

  public @Nullable Copy named(String name) {
    return index.byName.get(name);
  }

  /** What its copies take, or will take when they are whole. */
  public long bytes() {
    return index.bytes();
  }

  public long wholeCopies() {
    return all().stream().filter(Copy::isWhole).count();
  }

  /** The copies that hold a descriptor. */
  public long openCopies() {
    return held.stream().filter(Copy::isOpen).count();
  }

  /**
   * Locks other processes out, and brings the index up to date. The folder is made if it is
   * missing.
   */
  private Closeable lockFolder() throws IOException {
    if (ended || (locks != null && !locks.isInPlace())) {
      close();
    }
    if (ended) {
      throw new IOException("the agent has been detached");
    } else if (locks == null) {
      locks =
          LocalStoreFile.open(
              directory, folder.resolve("locks.foreread"), files, NonBlockingReads.NONE);
    }
    Closeable lock = locks.lock(0);
    try {
      index.refresh(false);
      return lock;
    } catch (IOException | RuntimeException e) {
      lock.close();
      throw e;
    }
  }

  private @Nullable Closeable tryLock(String name, boolean shared) throws IOException {
    return requireNonNull(locks)
        .tryLock(1 + (HexFormat.fromHexDigitsToLong(name, 0, 16) >>> 2), 1, shared);
  }

  /**
   * Takes in what other processes have done, and removes what has been dropped.
   *
   * @param thorough whether to list the folder in any case, and to close the idle copies
   */
  public synchronized void keepUp(boolean thorough) throws IOException {
    if (!folder.toFile().exists()) {
      close();
      return;
    }
    try (Closeable lock = lockFolder()) {
      index.refresh(thorough);
      for (Copy copy : held) {
        // A mapping reads the file with no call that could notice a change.
        if (copy.changeTimeAtOpen() != 0 && copy.changeTime() != copy.changeTimeAtOpen()) {
          copy.drop("it has been changed or deleted");
        }
        if (thorough || copy.isDropped()) {
          closeIfIdle(copy);
        }
      }
      for (Copy copy : all()) {
        if (copy.isDropped()) {
          retire(copy);
        }
      }
    }
  }

  private void closeIfIdle(Copy copy) throws IOException {
    copy.closeIfIdle();
    if (copy.inUse == null) {
      held.remove(copy);
    }
  }

  /** Its record goes at once, so that no process begins to use it. */
  private void retire(Copy copy) throws IOException {
    CopyRecord record = copy.record;
    if (record != null) {
      copy.record = null;
      Files.deleteIfExists(copy.recordFile);
      index.count(0);
      if (!requireNonNull(copy.dropped).isEmpty()) {
        rejected.incrementAndGet();
        warn.accept(
            "the copy of " + record.path() + " in " + directory + " is dropped: " + copy.dropped);
      }
    }
    removeIfUnused(copy);
  }

  private void removeIfUnused(Copy copy) throws IOException {
    try (Closeable alone = copy.ofLaterRelease ? null : tryLock(copy.name, false)) {
      if (alone != null) {
        index.remove(copy);
      }
    }
  }

  /** Closes every copy that no call is using. */
  public synchronized void closeIdle() throws IOException {
    for (Copy copy : held) {
      closeIfIdle(copy);
    }
  }

  /**
   * Lets a whole copy be acquired, unless it has gone. If its ctime has moved, it is marked for a
   * check instead.
   */
  public synchronized void open(Copy copy) throws IOException {
    if (openCopies() >= mostOpen) {
      closeIdle();
    }
    try (Closeable lock = lockFolder()) {
      CopyRecord record = copy.isOpen() || openCopies() >= mostOpen ? null : hold(copy);
      if (record != null && record.changed() != copy.changeTime()) {
        copy.needsCheck = true;
      } else if (record != null) {
        copy.write(record.used(System.currentTimeMillis() * 1_000_000));
        copy.open(record.changed());
      }
    }
  }

  /** Keeps other processes from removing a whole copy, and returns its record as it now is. */
  private @Nullable CopyRecord hold(Copy copy) throws IOException {
    copy.inUse = copy.inUse != null || copy.isDropped() ? copy.inUse : tryLock(copy.name, true);
    if (copy.inUse == null) {
      return null;
    }
    held.add(copy);
    index.reread(copy);
    return copy.isWhole() ? copy.record : null;
  }

  /**
   * Compares a whole copy with its checksums, and drops it if they differ. Tells whether they
   * match.
   */
  public boolean verify(Copy copy, CopyRecord record) throws IOException {
    long changeTime = copy.changeTime();
    boolean sound = changeTime >= 0 && copy.matchesChecksums(record);
    synchronized (this) {
      try (Closeable lock = lockFolder()) {
        if (!sound) {
          copy.drop("it does not match its checksums");
        } else if (hold(copy) != null) {
          copy.write(record.sealed(record.size(), changeTime));
        }
      }
      keepUp(false);
    }
    return sound;
  }

  /**
   * What the copies may take: all that the blocks do not use, and up to half of the directory even
   * if they do. A sixteenth is always left to the blocks.
   */
  public long capacity() throws IOException {
    Files.createDirectories(directory);
    long stored = blocks.toFile().length();
    long spare =
        Space.spare(directory.toFile().getUsableSpace(), directory.toFile().getTotalSpace());
    long bound = Space.bound(diskSize, spare, stored + bytes());
    long promised =
        all().stream()
            .map(Copy::record)
            .mapToLong(record -> record == null ? 0 : record.size() - record.done())
            .sum();
    return Math.min(bytes() - promised + spare, bound - Math.min(stored + bound / 16, bound / 2));
  }

  /** Whether the blocks have given up the space that the copies have been promised. */
  public boolean isWithinBound() {
    return diskSize == StoreSettings.SHARE_OF_FREE_SPACE
        || blocks.toFile().length() + bytes() + Space.marginOf(diskSize) <= diskSize;
  }

  /**
   * Begins a copy, or goes on with one. Null if there is no space, or some process has that name in
   * use.
   */
  public synchronized @Nullable CopyDraft draft(String name, CopyRecord planned)
      throws IOException {
    try (Closeable lock = lockFolder()) {
      Copy copy = named(name);
      Closeable writing =
          copy != null || evictFor(planned.footprint()) ? tryLock(name, false) : null;
      if (writing == null) {
        return null;
      }
      CopyDraft draft = null;
      try {
        copy = copy != null ? copy : index.add(name, planned);
        index.reread(copy);
        CopyRecord record = copy.record();
        draft =
            record == null || record.isWhole()
                ? null
                : new CopyDraft(copy, record.used(planned.usedAt()), writing);
        return draft;
      } finally {
        if (draft == null) {
          writing.close();
        }
      }
    }
  }

  /**
   * Evicts the least recently used copies until so many more bytes fit, and tells whether they do.
   */
  private boolean evictFor(long more) throws IOException {
    long allowed = capacity() - more;
    var unused =
        new PriorityQueue<Copy>(
            Comparator.comparingLong(copy -> requireNonNull(copy.record).usedAt()));
    all().stream().filter(copy -> copy.record != null && copy.inUse == null).forEach(unused::add);
    boolean possible = bytes() - unused.stream().mapToLong(copy -> copy.footprint).sum() <= allowed;
    while (possible
        && !unused.isEmpty()
        && (bytes() > allowed || all().size() >= CopyIndex.MAX_COPIES)) {
      removeIfUnused(unused.remove());
    }
    return bytes() <= allowed && all().size() < CopyIndex.MAX_COPIES;
  }

  /** Ends a draft, and tells other processes how far it has come. */
  public void finish(CopyDraft draft) throws IOException {
    draft.close();
    synchronized (this) {
      try (Closeable lock = lockFolder()) {
        index.count(0);
      }
    }
  }

  /** Deletes all copies that no process has in use. */
  public synchronized void clear() throws IOException {
    try (Closeable lock = all().isEmpty() ? null : lockFolder()) {
      for (Copy copy : all()) {
        removeIfUnused(copy);
      }
    }
  }

  /** From now on, whoever would use the folder closes it instead. It does not wait. */
  public void end() {
    ended = true;
  }

  /** Lets go of the folder, until it is next needed. */
  @Override
  public synchronized void close() throws IOException {
    index.clear();
    closeIdle();
    if (locks != null) {
      locks.close();
      locks = null;
    }
  }
}
