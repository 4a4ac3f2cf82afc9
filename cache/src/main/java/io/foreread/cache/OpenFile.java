package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.names.NameWatcher;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One open descriptor of a regular file, as the cache sees it. Its owner offers it every read, and
 * tells it of everything else that the program does to the file through that descriptor.
 */
public final class OpenFile implements Supplier<@Nullable Watcher> {
  /** The result of a read that the caller must make itself. It has been counted as a bypass. */
  public static final int NOT_SERVED = 0;

  /** The result of {@link #beforeOwnRead} for a read that need not be timed. */
  public static final long UNTIMED = Long.MIN_VALUE;

  /** The lowest bits of that result otherwise, the rest being the time. */
  private static final long WATCHED = 1;

  private static final long WAS_READ = 2;
  private static final long FLAGS = WATCHED | WAS_READ;

  /** Once a file has proved to be in the page cache, one read in so many is timed. */
  private static final int SAMPLING = 16;

  /** More of a file is never read ahead for its name's sake. */
  private static final long LONGEST_HEAD = 1 << 20;

  /** What all descriptors share. */
  record Services(Core core, Readiness readiness, NameWatcher names, ByteBuffer sink) {}

  final CachedFile file;
  private final Lender lender;
  private final Stamp stamp;
  private final boolean seenOpening;
  private final int rewritesAtOpen;
  private final FileTable files;
  private final Services services;
  private final Core core;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Trail trail = new Trail();

  /** Whether {@link #refusal} has been decided. */
  private volatile boolean admitted;

  /** Whether the first read has been seen. */
  private volatile boolean judged;

  private @Nullable Bypass refusal;

  /** Set once the file has proved slow, and fit to be worked on. */
  private volatile @Nullable Planning planning;

  private int bypasses;

  /**
   * How far the file has been read from its start, and from where on besides. Racy: they are
   * advice.
   */
  private long headEnd;

  private long tailStart = Long.MAX_VALUE;
  private @Nullable KernelReads kernelReads;

  OpenFile(Lender lender, Stamp stamp, boolean seenOpening, Services services) {
    this.file = lender.file;
    this.lender = lender;
    this.stamp = stamp;
    this.seenOpening = seenOpening;
    this.rewritesAtOpen = file.rewrites();
    this.services = services;
    this.core = services.core;
    this.files = core.files();
    this.counters = core.books().counters();
    this.scheduler = core.books().scheduler();
  }

  /**
   * Whether to offer the next read to {@link #read}. If not, it will be watched, or has been
   * counted as a bypass.
   */
  public boolean wantsRead() {
    long began = judged ? 0 : scheduler.nanoTime();
    Bypass reason = reasonToBypass();
    if (reason == null && began != 0) {
      core.books().spent(file.volume, scheduler.nanoTime() - began);
    }
    if (reason == null && file.isWatched()) {
      return false;
    }
    reason = reason == null && file.volume.account.isResting() ? Bypass.NO_GAIN : reason;
    if (reason != null) {
      counters.bypasses.add(reason, 1);
    }
    return reason == null;
  }

  /** Whether {@link #beforeOwnRead} needs to know where a read is. */
  public boolean isWatched() {
    return planning != null && file.isEngaged() && file.isWatched();
  }

  /** For its reads that cannot be served. Null if nothing can be done for them. */
  public @Nullable KernelReads kernelReads() {
    reasonToBypass();
    if (kernelReads == null && core.settings().memory().pageCacheBytes() > 0) {
      kernelReads =
          new KernelReads(lender, trail, services.readiness, core.books(), services.sink, this);
    }
    return refusal == null ? kernelReads : null;
  }

  /** Null unless the file is slow enough to be worked on. */
  @Override
  public @Nullable Watcher get() {
    return reasonToBypass() == null ? requireNonNull(planning).watcher : null;
  }

  public CachedFile file() {
    return file;
  }

  /** What lies behind the file, once it has been admitted. It may wait for the mount. */
  public Backing backing() {
    files.classify(file);
    return file.backing(stamp, lender.descriptor);
  }

  public Stamp stampAtOpen() {
    return stamp;
  }

  /**
   * Its path, if it is included and immutable, and has been read-only to this process since a known
   * open.
   */
  public @Nullable String immutablePath() {
    judge();
    return refusal == null && seenOpening && file.isImmutable() && isUnwritten()
        ? file.path()
        : null;
  }

  /** Whether this process cannot have changed the file since this open, and cannot now. */
  public boolean isUnwritten() {
    return file.isUnwrittenSince(rewritesAtOpen);
  }

  /**
   * Lets the cache fetch through this descriptor, if its file is included. The first read does so
   * at the latest.
   */
  public void admit() {
    if (!admitted) {
      // Two threads may get here at once, and neither may take back the other's refusal.
      Bypass found = files.admit(lender, stamp.links());
      if (found != null) {
        refusal = found;
      }
      admitted = true;
    }
  }

  private void judge() {
    if (!judged) {
      admit();
      if (refusal == null
          && !file.isEngaged()
          && (file.volume.slowness.isEngaged()
              || core.table().knows(requireNonNull(file.path())))) {
        file.presumeSlow();
      }
      judged = true;
    }
  }

  private @Nullable Bypass reasonToBypass() {
    judge();
    if (refusal != null) {
      return refusal;
    }
    if (!file.isEngaged()) {
      return Bypass.FAST;
    }
    if (planning == null) {
      if (!files.classify(file) || !lender.descriptor.isReadable()) {
        file.removeLender(lender);
        refusal = Bypass.SPECIAL;
        return Bypass.SPECIAL;
      }
      String path = requireNonNull(file.path());
      file.askPolicy();
      Planning ready = services.readiness.await();
      if (ready == null) {
        return Bypass.FAST;
      }
      if (ready.moves.opened(lender.descriptor.openedAs(), path)) {
        ready.restore.filesMoved();
      }
      ready.engagement.accept(file);
      ready.restore.opened(file.volume, path);

      planning = ready;
    }
    return null;
  }

  /**
   * Reads into an array, a buffer whose position it leaves alone, or with null just into the cache.
   *
   * @return the number of bytes, which is positive, or {@link #NOT_SERVED}
   */
  public int read(long position, @Nullable Object into, int index, int length) {
    if (file.readByKernel) {
      file.readByKernel = false;
    }
    int count =
        requireNonNull(core.slot().serving).reader.read(lender, position, into, index, length);
    noteEnds(position, count);

    return count;
  }

  /** It writes nothing for most reads of a large file, whose threads would contend. */
  private void noteEnds(long position, long bytes) {
    if (position <= headEnd) {
      if (headEnd < LONGEST_HEAD) {
        headEnd = Math.max(headEnd, (position < 0 ? headEnd : position) + bytes);
      }
    } else if (position < tailStart && bytes > 0) {
      tailStart = position;
    }
  }

  /** Whether what is read now is stored under a name that a later run will look for. */
  public boolean isStoredForGood() {
    FileVersion version = file.freshness.latest();
    return version != null && version.isStoredForGood();
  }

  /**
   * Queues a range that has just been read for the cache directories. A read alone stores only what
   * seems worth its place and is still in RAM when the writer comes to it. These blocks keep their
   * frames until they are written, so the caller must flush the directories often.
   *
   * @return false if a part has left RAM already, and must be read again
   */
  public boolean store(long position, int length) {
    FileVersion version = file.freshness.latest();
    return version != null
        && requireNonNull(core.slot().serving).reporter.insistOnStoring(version, position, length);
  }

  /**
   * Called before the JDK's own read, whose position is negative if it is not to be watched. The
   * result goes to {@link #afterOwnRead}.
   */
  public long beforeOwnRead(long position, long length) {
    if (position >= 0 && isWatched()) {
      long arrived = scheduler.nanoTime();
      Planning ready = requireNonNull(planning);
      ready.modes.probePages(file, position);
      trail.route = Route.READ;
      boolean wasRead = ready.watcher.before(file, trail, position, length, arrived);
      long began = wasRead ? arrived : scheduler.nanoTime();
      if (!wasRead) {
        core.books().spent(file.volume, began - arrived);
      }
      ready.watcher.awaitPool(file, trail, position, length);
      return (began & ~FLAGS) | WATCHED | (wasRead ? WAS_READ : 0);
    }
    boolean skip =
        refusal == Bypass.SPECIAL
            || (file.slowness.isProvenResident() && ++bypasses % SAMPLING != 0);
    return skip ? UNTIMED : scheduler.nanoTime() & ~FLAGS;
  }

  public void afterOwnRead(long before, long position, long bytes) {
    long began = before & ~FLAGS;
    boolean scattered = position > headEnd;
    noteEnds(position, Math.max(0, bytes));
    if (bytes <= 0) {
      counters.bypasses.add(Bypass.END_OF_FILE, before & WATCHED);
    } else if ((before & WATCHED) != 0) {
      long ended = scheduler.nanoTime();
      requireNonNull(planning)
          .watcher
          .after(file, trail, position, bytes, began, ended, (before & WAS_READ) != 0);
      if (SlownessDetector.isStall(ended - began, bytes)) {
        core.books().spent(file.volume, scheduler.nanoTime() - ended);
      }
    } else {
      counters.bypassedBytes.add(bytes);
      if (began != UNTIMED) {
        timeBypass(began, bytes, scattered);
      }
    }
  }

  /**
   * The kernel's read-ahead has half done a read that is not {@code scattered}, so its time is not
   * that of a miss.
   */
  private void timeBypass(long began, long bytes, boolean scattered) {
    long ended = scheduler.nanoTime();
    if (refusal == Bypass.EXCLUDED) {
      // So that the status can name the slow files that the operator has left out.
      file.slowness.observe(ended - began, bytes, 0);
      file.volume.excludedSlowness.observe(ended - began, bytes, 0);
      if (file.volume.excludedSlowness.isEngaged()
          && SlownessDetector.isStall(ended - began, bytes)) {
        file.waiting.add(began, ended);
      }
      return;
    }
    file.observeOrigin(ended - began, bytes, file.volume.device.running());
    if (Gauge.stallOf(ended - began, bytes) > 0) {
      core.books().waited(file, Route.READ, began, ended, false);
      if (refusal == null
          && (scattered || file.volume.missNanos() == 0)
          && SlownessDetector.isStall(ended - began, bytes)) {
        file.volume.missed(ended - began, bytes);
      }
      if (file.volume.account.isResting()) {
        core.books().worked(file.volume, Account.Work.SERVING, ended);
      }
    }
  }

  /** Called before a write or a change of size, with a range that covers all it may change. */
  public void beginWrite(long from, long to) {
    file.written = true;
    file.mayChange();
    file.freshness.writeBegins(from, to);
  }

  /** Whether {@link #endWrite} has any use for the exact range. */
  public boolean hasCachedBytes() {
    return file.freshness.latest() != null;
  }

  public void endWrite(long from, long to) {
    ended(from, to, false);
  }

  public void endResize(long size) {
    ended(size, size, true);
  }

  /** Ends a write that failed, or whose range is not known. */
  public void endUnknownWrite() {
    ended(-1, -1, false);
  }

  private void ended(long from, long to, boolean resized) {
    file.freshness.writeEnded(from, to, resized);
    // A stream's close does not wait for its writes, so the file may have been opened anew by now.
    CachedFile successor = lender.isClosing() ? files.successorOf(file) : null;
    if (successor != null) {
      successor.freshness.drop(Invalidation.WRITE);
    }
  }

  /**
   * Called before a mapping is made, which keeps the file open as a descriptor does. The result is
   * to be run once it is gone.
   */
  public Runnable beginMapping(boolean writable) {
    file.freshness.retain();
    if (writable) {
      file.freshness.mappingBegins();
    }
    return new Mapping(file, writable, files);
  }

  /**
   * Called for a mapping whose end will not be told. The file is not served again while it is
   * known.
   */
  public void mappedForGood() {
    file.freshness.mappingBegins();
  }

  private record Mapping(CachedFile file, boolean writable, FileTable files) implements Runnable {
    @Override
    public void run() {
      if (writable) {
        file.freshness.mappingEnded();
      }
      files.release(file);
    }
  }

  /**
   * Called once the program has got a lock, and before it goes on.
   *
   * @param exclusive tells whether the lock still stands; null unless it is exclusive and of the
   *     whole file
   */
  public void locked(boolean wholeFile, @Nullable BooleanSupplier exclusive) {
    file.discardPrefetched(lender.descriptor);
    file.freshness.locked(wholeFile, exclusive);
  }

  /** Called before a lock is released. */
  public void unlocking() {
    file.freshness.unlocked();
  }

  /** Called before the descriptor is closed; returns when no prefetch is using it. */
  public void close() {
    if (lender.stopLending()) {
      file.closedThrough(lender.descriptor);
      if (judged && refusal == null) {
        long size = file.sizeAtOpen();
        services.names.closed(
            requireNonNull(file.path()), headEnd, Math.max(0, size - tailStart), size);
      }
      Planning ready = services.readiness.planning();

      if (ready != null && !file.isReadByProgram()) {
        ready.pool.close(file);
      }
      // Closing any descriptor of a file releases all of the process's locks on it.
      file.freshness.unlocked();
      files.release(file);
    }
  }
}
