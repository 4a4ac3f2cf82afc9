package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.CopyLedger;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.StoreSettings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The whole copies in one cache directory, which processes of one user share.
 *
 * <p>A published copy is never written or cut. It is only unlinked, and only once no process has it
 * open or mapped, so until then its space counts. Copies and blocks share the directory's size
 * through the {@link CopyLedger}: the blocks keep within what the copies leave.
 *
 * <p>Only workers call the synchronized methods, which wait for the disk.
 */
@SuppressWarnings("try") // A lock is used by being held.
public final class CopyFolder implements CopyDraft.Home {
  /** More are closed again, since their descriptors come out of the program's allowance. */
  private static final int MAX_OPEN = 1024;

  /** One that has not been borrowed in so many rounds of upkeep is closed. */
  private static final int IDLE_LOOKS = 10;

  /** The use of a copy that stays mapped is written down this often. */
  private static final long USE_NANOS = 3600_000_000_000L;

  private final Path directory;
  private final Path folder;
  private final CopyRoom room;
  private final PrivateFiles files;
  private final Scheduler scheduler;
  private final Consumer<String> warn;
  private final CopyIndex index;
  private final Set<Copy> open = new LinkedHashSet<>();
  private volatile int openCount;
  private volatile int mostOpen = MAX_OPEN;

  /** Those whose lock this process holds, even if their files have gone. */
  private final Set<Copy> held = new HashSet<>();

  private final AtomicLong rejected = new AtomicLong();
  private @Nullable FolderLocks locks;
  private @Nullable Path running;
  private boolean runningIsOnDisk;
  private boolean stopped;
  private volatile boolean ended;

  /** {@code diskSize} is as in {@link StoreSettings}. */
  public CopyFolder(
      Path directory,
      long diskSize,
      PrivateFiles files,
      Scheduler scheduler,
      Consumer<String> warn) {
    this.directory = directory;
    Path blocks = LocalStoreFile.pathIn(directory, files);
    this.folder = CopyLedger.folderBeside(blocks);
    this.files = files;
    this.scheduler = scheduler;
    this.warn = warn;
    this.index = new CopyIndex(folder, files, scheduler);
    this.room = new CopyRoom(directory, blocks, diskSize, index);
  }

  public Path directory() {
    return directory;
  }

  public Collection<Copy> all() {
    return index.all();
  }

  public @Nullable Copy named(String name) {
    return index.named(name);
  }

  public @Nullable Copy of(String path) {
    return index.of(path);
  }

  public void limitOpenCopies(int most) {
    mostOpen = Math.max(1, Math.min(MAX_OPEN, most));
  }

  /** The copies that hold a descriptor. */
  public int openCopies() {
    return openCount;
  }

  /** What its copies take or have been promised. */
  public long bytes() {
    return index.ledger().bytes();
  }

  public int wholeCopies() {
    int count = 0;
    for (Copy copy : index.all()) {
      count += copy.isWhole() ? 1 : 0;
    }
    return count;
  }

  /** The copies that have failed a check or a read. */
  public long rejected() {
    return rejected.get();
  }

  @Override
  public long epoch() {
    return index.ledger().epoch();
  }

  /** Takes the turn, with the index up to date. The folder is made if it is missing. */
  private FileLock takeTurn(boolean lists) throws IOException {
    if (ended || (locks != null && !locks.isInPlace())) {
      close();
    }
    if (ended) {
      throw new IOException("the agent has been detached");
    }
    if (locks == null) {
      Files.createDirectories(directory);
      files.createFolder(folder);
      locks = new FolderLocks(folder, files);
    }
    FileLock turn = locks.takeTurn();
    try {
      index.refresh(locks, lists);
      return turn;
    } catch (IOException | RuntimeException e) {
      turn.release();
      throw e;
    }
  }

  /**
   * Takes in what other processes have done, closes what is idle and removes what has been dropped.
   */
  public synchronized void keepUp(boolean lists) throws IOException {
    if (!folder.toFile().exists()) {
      close();
      return;
    }
    try (FileLock turn = takeTurn(lists)) {
      for (Copy copy : new ArrayList<>(held)) {
        if (index.named(copy.name) != copy) {
          rest(copy);
        }
      }
      for (Copy copy : index.all()) {
        copy.idleLooks = copy.borrowed ? 0 : copy.idleLooks + 1;
        copy.borrowed = false;
        copy.dropIfMappedAndChanged();
        if (copy.inUse != null && (copy.dropped != null || copy.idleLooks >= IDLE_LOOKS)) {
          rest(copy);
        }
        CopyRecord record = copy.record;
        if (copy.dropped != null) {
          retire(copy);
        } else if (copy.inUse != null
            && record != null
            && scheduler.wallNanos() - record.usedAt() > USE_NANOS) {
          copy.write(record.used(0, scheduler.wallNanos()));
        }
      }
    }
  }

  private void rest(Copy copy) throws IOException {
    copy.rest();
    if (!copy.isOpen()) {
      open.remove(copy);
      openCount = open.size();
    }
    if (copy.inUse == null) {
      held.remove(copy);
    }
  }

  /** Its record goes at once, so that no process begins to use it. */
  private void retire(Copy copy) throws IOException {
    CopyRecord record = copy.record;
    String cause = requireNonNull(copy.dropped);
    if (record != null && !copy.retired) {
      copy.retired = true;
      Files.deleteIfExists(copy.recordFile);
      index.count(0);
      if (!cause.isEmpty()) {
        rejected.incrementAndGet();
        warn.accept("the copy of " + record.path() + " in " + directory + " is dropped: " + cause);
      }
    }
    index.remove(copy, requireNonNull(locks));
  }

  /** Closes every copy that no call is using. */
  public synchronized void giveBackDescriptors() throws IOException {
    for (Copy copy : new ArrayList<>(open)) {
      rest(copy);
    }
  }

  /**
   * Lets a whole copy be borrowed, unless it has gone or must be checked first. In that case it
   * gets an {@link Copy#awaitedCheck}.
   */
  public synchronized void open(Copy copy) throws IOException {
    if (copy.isOpen() || copy.needsCheck) {
      return;
    }
    try (FileLock turn = takeTurn(false)) {
      CopyRecord record = hold(copy);
      if (record != null && !isSealed(copy, record)) {
        copy.needsCheck = true;
      } else if (record != null && hasRoomToOpen()) {
        copy.write(record.used(0, scheduler.wallNanos()));
        copy.open(record.seal().changed());
        open.add(copy);
        openCount = open.size();
      }
    } catch (IOException e) {
      if (!copy.dropIfLost(e)) {
        throw e;
      }
    }
  }

  /**
   * Closes an idle copy if need be, or else the newest, so that a loop over too many keeps most of
   * them open.
   */
  private boolean hasRoomToOpen() throws IOException {
    Copy chosen = null;
    for (Copy copy : open.size() < mostOpen ? List.<Copy>of() : open) {
      if (!copy.isOnLoan() && (chosen == null || chosen.borrowed)) {
        chosen = copy;
      }
    }
    if (chosen != null) {
      rest(chosen);
    }
    return open.size() < mostOpen;
  }

  /** Keeps other processes from removing a whole copy, and returns its record as it now is. */
  private @Nullable CopyRecord hold(Copy copy) throws IOException {
    if (copy.dropped != null) {
      return null;
    }
    noteRunning();
    copy.inUse = copy.inUse != null ? copy.inUse : requireNonNull(locks).tryLock(copy.name, true);
    if (copy.inUse != null) {
      held.add(copy);
    }
    index.reread(copy);
    return copy.inUse != null && copy.isWhole() ? copy.record : null;
  }

  private void noteRunning() throws IOException {
    if (running == null && !stopped) {
      String name =
          HexFormat.of().toHexDigits((scheduler.wallNanos() * 31 + scheduler.nanoTime()) << 2)
              + "0".repeat(16);
      Path mark = folder.resolve(name + CopyIndex.RUNNING);
      files.createFile(mark);
      // The lock lasts until its file is closed. Nobody sees the mark without it, since the turn is
      // held.
      requireNonNull(locks).tryLock(name, false);
      running = mark;
      runningIsOnDisk = false;
    }
  }

  /** The mark of a process that writes must outlast a power cut. */
  private void noteWriting() throws IOException {
    noteRunning();
    if (!runningIsOnDisk) {
      try (var entries = FileChannel.open(folder)) {
        entries.force(true);
      }
      runningIsOnDisk = true;
    }
  }

  /** Whether nothing has happened since its bytes were last known to be right. */
  @Override
  public boolean isSealed(Copy copy, CopyRecord record) throws IOException {
    return record.seal().epoch() == epoch() && record.seal().changed() == copy.changeTime();
  }

  /** Null if it has gone. */
  synchronized @Nullable CopyCheck beginCheck(Copy copy) throws IOException {
    try (FileLock turn = takeTurn(false)) {
      CopyRecord record = hold(copy);
      return record == null ? null : new CopyCheck(copy, record);
    }
  }

  /** Takes in a check that has come to its end. */
  synchronized void checked(CopyCheck check) throws IOException {
    Copy copy = check.copy;
    try (FileLock turn = takeTurn(false)) {
      CopyRecord record = hold(copy);
      if (check.foundDamage()) {
        copy.drop("it does not match its checksums");
        rest(copy);
        retire(copy);
      } else if (record != null) {
        copy.write(
            record.sealed(
                record.size(), new CopyRecord.Seal(check.changed, epoch(), scheduler.wallNanos())));
      }
    }
  }

  /**
   * Checks a whole copy at once with an aligned buffer, and tells whether it is sound or has gone.
   */
  public boolean verify(Copy copy, ByteBuffer piece) throws IOException {
    try (CopyCheck check = beginCheck(copy)) {
      if (check != null) {
        while (check.step(piece)) {
          // Each step is one piece.
        }
        checked(check);
      }
      return check == null || !check.foundDamage();
    }
  }

  /** As {@link CopyRoom#capacity}. */
  public synchronized long capacity() throws IOException {
    return room.capacity();
  }

  @Override
  public boolean isWithinBound() {
    return room.isWithinBound();
  }

  /** As {@link CopyRoom#costOfRoom}. */
  public synchronized double costOfRoom(CopyRecord planned) throws IOException {
    return room.costOfRoom(planned, locks);
  }

  /**
   * Begins a copy, or goes on with one. Null if there is no room, or some process has that name in
   * use.
   */
  public synchronized @Nullable CopyDraft draft(String name, CopyRecord planned)
      throws IOException {
    try (FileLock turn = takeTurn(false)) {
      noteWriting();
      Copy copy = index.named(name);
      FileLock lock =
          (copy == null ? makeRoomFor(planned) : copy.dropped == null)
              ? requireNonNull(locks).tryLock(name, false)
              : null;
      CopyDraft draft = null;
      try {
        if (lock != null && copy == null) {
          copy = index.add(name, planned);
        } else if (lock != null && copy != null) {
          index.reread(copy);
        }
        CopyRecord record = copy == null ? null : copy.record();
        if (lock != null && copy != null && record != null && !record.isWhole()) {
          draft = new CopyDraft(this, copy, record.used(planned.heat(), planned.usedAt()), lock);
        }
        return draft;
      } finally {
        FolderLocks.release(draft == null ? lock : null);
      }
    }
  }

  private boolean makeRoomFor(CopyRecord planned) throws IOException {
    List<Copy> victims = room.victimsFor(planned, locks);
    boolean made = victims != null;
    for (Copy victim : victims == null ? List.<Copy>of() : victims) {
      made &= index.remove(victim, requireNonNull(locks));
    }
    return made;
  }

  @Override
  public synchronized void changed(Copy copy, CopyRecord record) throws IOException {
    try (FileLock turn = takeTurn(false)) {
      if (index.named(copy.name) == copy && copy.dropped != null) {
        retire(copy);
      } else if (copy.dropped == null) {
        index.know(copy, record);
        index.count(0);
      }
    }
  }

  /** Deletes all copies that no process has in use, and returns what that has freed. */
  public synchronized long clear() throws IOException {
    keepUp(true);
    long before = bytes();
    try (FileLock turn = locks == null ? null : takeTurn(false)) {
      for (Copy copy : index.all()) {
        index.remove(copy, requireNonNull(locks));
      }
    }
    return before - bytes();
  }

  /** Makes this stop a clean one. Copies can still be used. */
  public synchronized void stop() throws IOException {
    stopped = true;
    if (running != null) {
      Files.deleteIfExists(running);
      running = null;
    }
  }

  /** From now on, whoever would use the folder closes it instead. It does not wait. */
  public void end() {
    ended = true;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** Lets go of the folder, until it is next needed. */
  public synchronized void close() throws IOException {
    index.clear();
    giveBackDescriptors();
    running = null;
    if (locks != null) {
      locks.close();
      locks = null;
    }
  }
}
