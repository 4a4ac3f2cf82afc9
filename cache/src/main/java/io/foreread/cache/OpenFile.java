package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.names.NameWatcher;
import io.foreread.disks.device.DeviceModel;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One open descriptor of a regular file, as the cache sees it. Its owner offers it every read, and
 * tells it of everything else that the program does to the file through that descriptor.
 */
public final class OpenFile {
  /** The result of a read that the caller must make itself. It has been counted as a bypass. */
  public static final int NOT_SERVED = 0;

  /** The result of {@link #beforeOwnRead} for a read that need not be timed. */
  public static final long UNTIMED = Long.MIN_VALUE;

  /** The lowest bits of that result otherwise, the rest being the time. */
  private static final long WATCHED = 4;

  public static final long FLAGS = WATCHED | Watcher.PREFETCHED | Watcher.WAS_READ;

  public final CachedFile file;
  private final FileHandle handle;
  public final FileAttributes attributes;
  private final boolean seenOpening;
  private final int rewritesAtOpen;
  private final ReadCache cache;
  private final Watcher watcher;

  /** Whether {@link #refusal} has been decided. */
  private volatile boolean admitted;

  /** Whether the first read has been seen. */
  private volatile boolean judged;

  private @Nullable Bypass refusal;

  /** Set once the file has proved slow, and fit to be worked on. */
  private volatile boolean engaged;

  private int bypasses;

  /**
   * How far the file has been read from its start, and from where on besides. Racy: they are
   * advice.
   */
  private long headEnd;

  private long tailStart = Long.MAX_VALUE;
  private long unwatchedEnd = -1;
  private @Nullable KernelReads kernelReads;

  OpenFile(FileHandle handle, FileAttributes attributes, boolean seenOpening, ReadCache cache) {
    this.file = handle.file;
    this.handle = handle;
    this.attributes = attributes;
    this.seenOpening = seenOpening;
    this.rewritesAtOpen = file.rewrites();
    this.cache = cache;
    this.watcher = cache.watcher(handle, Route.READ);
  }

  /**
   * Whether to offer the next read to {@link #read}. If not, it will be watched, or has been
   * counted as a bypass.
   */
  public boolean wantsRead() {
    Bypass reason = reasonToBypass();
    if (reason == null && file.isWatched()) {
      return false;
    }
    reason = reason == null && file.volume.breaker.isOpen() ? Bypass.NO_GAIN : reason;
    if (reason != null) {
      (reason == Bypass.FAST ? file.volume.traffic : cache.counters).bypasses.add(reason, 1);
    }
    return reason == null;
  }

  /** Whether {@link #beforeOwnRead} needs to know where a read is. */
  public boolean isWatched() {
    return engaged && file.isEngaged() && file.isWatched();
  }

  /** For its reads that cannot be served. Null if nothing can be done for them. */
  public @Nullable KernelReads kernelReads() {
    reasonToBypass();
    if (kernelReads == null && cache.settings.memory().pageCacheBytes() > 0) {
      kernelReads = new KernelReads(this, handle, cache);
    }
    return refusal == null ? kernelReads : null;
  }

  /** What lies behind the file, once it has been admitted. It may wait for the mount. */
  public Backing backing() {
    cache.files.classify(file);
    return file.backing(attributes, handle.descriptor);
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
      Bypass found = cache.files.admit(handle, attributes.links());
      if (found != null) {
        refusal = found;
      } else if (cache.notes.isActive()) {
        cache.notes.add(new Note.Opened(file, null));
      }
      admitted = true;
    }
  }

  private void judge() {
    if (!judged) {
      admit();
      if (refusal == null
          && !file.isEngaged()
          && (file.volume.slowness.isEngaged() || cache.table.knows(requireNonNull(file.path())))) {
        file.presumeSlow();
      }
      judged = true;
    }
  }

  /** Null if the file is slow enough to be worked on. */
  @Nullable Bypass reasonToBypass() {
    judge();
    if (refusal != null) {
      return refusal;
    }
    if (!file.isEngaged()) {
      return Bypass.FAST;
    }
    if (!engaged) {
      if (!cache.files.classify(file) || !handle.descriptor.isReadable()) {
        file.removeHandle(handle);
        refusal = Bypass.SPECIAL;
        return Bypass.SPECIAL;
      }
      cache.engage(file, handle.descriptor.openedAs());
      engaged = true;
    }
    return null;
  }

  /**
   * Reads into an array, a buffer whose position it leaves alone, or with null just into the cache.
   *
   * @return the number of bytes, which is positive, or {@link #NOT_SERVED}
   */
  public int read(long position, @Nullable Object into, int index, int length) {
    if (file.kernelRoute != null) {
      file.kernelRoute = null;
    }
    int count = cache.reader().read(handle, position, into, index, length);
    noteEnds(position, count);

    return count;
  }

  /** It writes nothing for most reads of a large file, whose threads would contend. */
  private void noteEnds(long position, long bytes) {
    if (position <= headEnd) {
      if (headEnd < NameWatcher.MOST_BYTES) {
        headEnd = Math.max(headEnd, (position < 0 ? headEnd : position) + bytes);
      }
    } else if (position < tailStart && bytes > 0) {
      tailStart = position;
    }
  }

  /** The file's version, if its blocks are stored under a name that a later run will look for. */
  public @Nullable FileVersion lastingVersion() {
    FileVersion version = wantsRead() ? file.freshness.current(handle.descriptor) : null;
    return version != null && version.isStoredForGood() ? version : null;
  }

  /**
   * Called before the JDK's own read, whose position is negative if it is not known. The result
   * goes to {@link #afterOwnRead}.
   */
  public long beforeOwnRead(long position, long length) {
    if (position >= 0 && isWatched()) {
      long began = cache.executor.nanoTime();
      return (began & ~FLAGS) | WATCHED | watcher.before(position, length, began);
    }
    boolean skip =
        refusal == Bypass.SPECIAL
            || (file.slowness.isProvenResident() && ++bypasses % Watcher.SAMPLING != 0);
    return skip ? UNTIMED : cache.executor.nanoTime() & ~FLAGS;
  }

  public void afterOwnRead(long before, long position, long bytes) {
    long began = before & ~FLAGS;
    boolean sequential = position <= headEnd;
    noteEnds(position, Math.max(0, bytes));
    if (bytes <= 0) {
      cache.counters.bypasses.add(Bypass.END_OF_FILE, (before & WATCHED) / WATCHED);
    } else if ((before & WATCHED) != 0) {
      int state = (int) (before & (FLAGS ^ WATCHED));
      watcher.after(position, bytes, began, cache.executor.nanoTime(), state);
    } else {
      (refusal == null ? file.volume.traffic : cache.counters).bypassedBytes.add(bytes);
      if (began != UNTIMED) {
        timeBypass(position, bytes, began, cache.executor.nanoTime(), sequential);
      }
      unwatchedEnd = position + bytes;
    }
  }

  private void timeBypass(long position, long bytes, long began, long ended, boolean sequential) {
    boolean stalled = SlownessDetector.isStall(ended - began, bytes);
    if (refusal == Bypass.EXCLUDED) {
      // So that the status can name the slow files that the operator has left out.
      file.slowness.observe(ended - began, bytes, 0);
      file.volume.excludedSlowness.observe(ended - began, bytes, 0);
      if (file.volume.excludedSlowness.isEngaged() && stalled) {
        file.waiting.add(began, ended);
      }
      return;
    }
    file.observeOrigin(ended - began, bytes, file.requests);
    if (DeviceModel.stallOf(ended - began, bytes) > 0) {
      cache.accounts.waited(file, Route.READ, began, ended, false);
    }
    if (stalled && file.volume.breaker.isOpen()) {
      file.volume.breaker.count(true, ended);
    } else if (stalled && refusal == null && position >= 0) {
      // A read that stalls before its file has proved slow belongs to the hot set like the later
      // ones. A scan's stalls are left out: they come at even steps, and would pass for a stride.
      if (position != unwatchedEnd) {
        watcher.note(position, position + bytes, 0, began);
      }
      Note.Access read = watcher.access(position, position + bytes, began);
      cache.notes.add(new Note.Stall(read, ended, Note.Wait.MISS, sequential));
    }
  }

  /** Called before a write or a change of size, with a range that covers all it may change. */
  public void beginWrite(long from, long to) {
    file.mayChange();
    file.freshness.writeBegins(from, to);
  }

  /** Whether {@link #endWrite} has any use for the exact range. */
  public boolean hasCachedBytes() {
    return file.freshness.latest() != null;
  }

  /**
   * Ends a write of a range. {@code from} is negative if the write has failed, or its range is not
   * known.
   *
   * @param resized whether the file now ends at {@code from}
   */
  public void endWrite(long from, long to, boolean resized) {
    file.freshness.writeEnded(from, to, resized);
    // A stream's close does not wait for its writes, so the file may have been opened anew by now.
    CachedFile successor = handle.isClosing() ? cache.files.find(attributes) : null;
    if (successor != null) {
      successor.freshness.drop(Invalidation.WRITE);
    }
  }

  /** Called before a mapping is made, which keeps the file open as a descriptor does. */
  public void beginMapping(boolean writable) {
    file.freshness.retain();
    if (writable) {
      file.freshness.mappingBegins();
    }
  }

  /**
   * Called once such a mapping is gone, or has failed. The descriptor may have been closed by then.
   */
  public void endMapping(boolean writable) {
    if (writable) {
      file.freshness.mappingEnded();
    }
    cache.files.release(file);
  }

  /**
   * Called once the program has got a lock, and before it goes on.
   *
   * @param exclusive tells whether the lock still stands; null unless it is exclusive and of the
   *     whole file
   */
  public void locked(boolean wholeFile, @Nullable BooleanSupplier exclusive) {
    file.discardPrefetched(handle.descriptor);
    file.freshness.locked(wholeFile, exclusive);
  }

  /** Called before a lock is released. */
  public void unlocking() {
    file.freshness.unlocked();
  }

  /** Called before the descriptor is closed; returns when no prefetch is using it. */
  public void close() {
    if (handle.close()) {
      file.closedThrough(handle.descriptor);
      if (judged && refusal == null) {
        long size = file.sizeAtOpen();
        cache.names.closed(
            requireNonNull(file.path()), headEnd, Math.max(0, size - tailStart), size);
      }
      // While one of the agent's descriptors is open, a later open may get old bytes.
      if (!file.isReadByProgram() && cache.pool.close(file)) {
        cache.ownFiles.letGo(requireNonNull(file.path()));
      }
      // Closing any descriptor of a file releases all of the process's locks on it.
      file.freshness.unlocked();
      cache.files.release(file);
    }
  }
}
