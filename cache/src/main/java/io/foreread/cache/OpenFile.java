package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Invalidation;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.OwnFiles;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.table.SuccessorTable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One open descriptor of a regular file, as the cache sees it. Its owner offers it every read, and
 * tells it of everything else that the program does to the file through that descriptor.
 */
public final class OpenFile {
  /** The result of a read that the caller must make itself. It has been counted as a bypass. */
  public static final int NOT_SERVED = 0;

  /** The result of {@link #beginBypass} for a read that need not be timed. */
  public static final long UNTIMED = Long.MIN_VALUE;

  /** Once a file has proved to be in the page cache, one read in so many is timed. */
  private static final int SAMPLING = 16;

  final CachedFile file;
  private final Lender lender;
  private final int links;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final SuccessorTable table;
  private final Readiness readiness;
  private final Reader reader;
  private final Counters counters;
  private final Scheduler scheduler;
  private final AtomicBoolean locker = new AtomicBoolean();

  /** Whether the first read has decided {@link #refusal}. */
  private volatile boolean judged;

  private @Nullable Bypass refusal;
  private volatile boolean readable;
  private int bypasses;

  OpenFile(
      Lender lender,
      int links,
      FileTable files,
      OwnFiles ownFiles,
      SuccessorTable table,
      Readiness readiness,
      Reader reader,
      Counters counters,
      Scheduler scheduler) {
    this.file = lender.file;
    this.lender = lender;
    this.links = links;
    this.files = files;
    this.ownFiles = ownFiles;
    this.table = table;
    this.readiness = readiness;
    this.reader = reader;
    this.counters = counters;
    this.scheduler = scheduler;
  }

  /** Whether to offer the next read to {@link #read}. If not, it has been counted as a bypass. */
  public boolean wantsRead() {
    Bypass reason = reasonToBypass();
    if (reason != null) {
      counters.bypasses.add(reason, 1);
    }
    return reason == null;
  }

  private @Nullable Bypass reasonToBypass() {
    if (!judged) {
      refusal = files.admit(lender, links);
      if (refusal == null
          && !file.isEngaged()
          && (file.volume.slowness.isEngaged() || table.knows(requireNonNull(file.path())))) {
        file.presumeSlow();
      }
      judged = true;
    }
    if (refusal != null) {
      return refusal;
    }
    if (!file.isEngaged()) {
      return Bypass.FAST;
    }
    if (!readable) {
      if (files.isPseudo(file) || !lender.descriptor.isReadable()) {
        file.removeLender(lender);
        refusal = Bypass.SPECIAL;
        return refusal;
      }
      readiness.await();
      readable = true;
    }
    return null;
  }

  /**
   * Reads into an array, a buffer whose position it leaves alone, or with null just into the cache.
   *
   * @return the number of bytes, which is positive, or {@link #NOT_SERVED}
   */
  public int read(long position, @Nullable Object into, int index, int length) {
    return reader.read(lender, position, into, index, length);
  }

  /** Whether what is read now is stored under a name that a later run will look for. */
  public boolean isStoredForGood() {
    FileVersion version = file.freshness.latest();
    return version != null && version.isStoredForGood();
  }

  /** Called before a read that was not served; the result goes to {@link #endBypass}. */
  public long beginBypass() {
    boolean skip =
        refusal != null || (file.slowness.isProvenResident() && ++bypasses % SAMPLING != 0);
    return skip ? UNTIMED : scheduler.nanoTime();
  }

  public void endBypass(long began, long bytes) {
    if (bytes <= 0) {
      return;
    }
    counters.bypassedBytes.add(bytes);
    if (began != UNTIMED) {
      long nanos = scheduler.nanoTime() - began;
      file.observeOrigin(nanos, bytes, file.volume.device.running());
      if (Gauge.stallOf(nanos, bytes) > 0) {
        counters.stall.record(nanos);
        file.stallNanos.addAndGet(nanos);
      }
    }
  }

  /** Called before a write or a change of size, with a range that covers all it may change. */
  public void beginWrite(long from, long to) {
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

  private record Mapping(CachedFile file, boolean writable, FileTable files) implements Runnable {
    @Override
    public void run() {
      if (writable) {
        file.freshness.mappingEnded();
      }
      files.release(file);
    }
  }

  /** Called before trying to lock. From here on the cache closes no descriptor of this file. */
  public void beginLock() {
    file.countLockers(1);
    if (locker.getAndSet(true)) {
      file.countLockers(-1);
    }
  }

  /** {@code exclusive} tells whether the lock still stands; null unless it is of the whole file. */
  public void locked(@Nullable BooleanSupplier exclusive) {
    file.freshness.locked(exclusive);
  }

  /** Called before a lock is released. */
  public void unlocking() {
    file.freshness.unlocked();
  }

  /** Called before the descriptor is closed; returns when no prefetch is using it. */
  public void close() {
    if (lender.stopLending(scheduler)) {
      // Closing any descriptor of a file releases all of the process's locks on it.
      file.freshness.unlocked();
      files.release(file);
      if (locker.get()) {
        file.countLockers(-1);
        ownFiles.transfer();
      }
    }
  }
}
