package io.foreread.cache;

import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Signal;
import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One open descriptor of a regular file, as the cache sees it. Its owner offers it every read, and
 * tells it of everything else that the program does to the file through that descriptor.
 */
public final class OpenFile {
  /** The result of a read that the caller must make itself. It has been counted as a bypass. */
  public static final int NOT_SERVED = Integer.MIN_VALUE;

  /** The result of {@link #beginBypass} for a read that need not be timed. */
  public static final long UNTIMED = Long.MIN_VALUE;

  /** Once a file has proved to be in the page cache, one read in so many is timed. */
  private static final int SAMPLING = 16;

  /** A close waits this long for prefetches on its descriptor; later results are thrown away. */
  private static final long CLOSE_PATIENCE_NANOS = 2_000_000_000L;

  final CachedFile file;
  final Descriptor descriptor;
  private final ReadCache cache;
  private final Counters counters;
  private final int links;

  /** Whether the first read has decided {@link #refusal}. */
  private volatile boolean judged;

  private @Nullable Bypass refusal;
  private volatile boolean readable;
  private int bypasses;

  /** Guarded by this object's monitor, as are the next three fields. */
  private int loans;

  private volatile boolean closing;
  private boolean closed;
  private @Nullable Signal repaid;

  /** Guarded by the file's close gate. */
  private boolean locker;

  OpenFile(ReadCache cache, CachedFile file, Descriptor descriptor, int links) {
    this.cache = cache;
    this.counters = cache.counters();
    this.file = file;
    this.descriptor = descriptor;
    this.links = links;
  }

  /** Whether to offer the next read to {@link #read}. If not, it has been counted as a bypass. */
  public boolean wantsRead() {
    Bypass reason = reasonToBypass();
    if (reason != null) {
      counters.bypasses.add(reason, 1);
    }
    return reason == null;
  }

  @Nullable Bypass reasonToBypass() {
    if (!judged) {
      judge();
    }
    if (refusal != null) {
      return refusal;
    }
    if (!file.isEngaged()) {
      return Bypass.FAST;
    }
    if (!readable) {
      if (file.kind() == Mount.Kind.PSEUDO || !descriptor.isReadable()) {
        refusal = Bypass.SPECIAL;
        return refusal;
      }
      cache.engaged();
      readable = true;
    }
    return null;
  }

  private void judge() {
    String path = descriptor.path();
    Bypass verdict = path == null || links == 0 ? Bypass.SPECIAL : cache.admit(this, path, links);
    refusal = verdict;
    judged = true;
    boolean late;
    synchronized (this) {
      late = closing;
    }
    if (late) {
      file.removeReader(this);
    }
  }

  /**
   * Reads into an array, or a buffer whose position it leaves alone, or with neither just into the
   * cache.
   *
   * @return the number of bytes, which is positive, or {@link #NOT_SERVED}
   */
  public int read(
      long position, byte @Nullable [] array, @Nullable ByteBuffer buffer, int index, int length) {
    return cache.reader.read(this, position, array, buffer, index, length);
  }

  /** Whether what is read now is stored under a name that a later run will look for. */
  public boolean isStoredForGood() {
    FileVersion version = file.freshness.latest();
    return version != null && version.key != null && version.outlivesClose && version.settled;
  }

  /** Called before a read that was not served; the result goes to {@link #endBypass}. */
  public long beginBypass() {
    boolean skip =
        refusal != null || (file.slowness.isProvenResident() && ++bypasses % SAMPLING != 0);
    return skip ? UNTIMED : cache.tiers.scheduler().nanoTime();
  }

  public void endBypass(long began, long bytes) {
    if (bytes <= 0) {
      return;
    }
    counters.bypassedBytes.add(bytes);
    if (began != UNTIMED) {
      long nanos = cache.tiers.scheduler().nanoTime() - began;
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
    CachedFile successor = closing ? cache.files.find(file.identity) : null;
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
    return new Mapping(file, writable, cache.files);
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
    synchronized (file.closeGate) {
      file.lockers += locker ? 0 : 1;
      locker = true;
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
    if (stopLending()) {
      boolean wasLocker = locker;
      if (wasLocker) {
        synchronized (file.closeGate) {
          file.lockers--;
        }
      }
      // Closing any descriptor of a file releases all of the process's locks on it.
      file.freshness.unlocked();
      cache.files.release(file);
      if (wasLocker) {
        cache.ownFiles.closeParked();
      }
    }
  }

  /** Returns false if that has been done before. */
  boolean stopLending() {
    Signal wait;
    synchronized (this) {
      if (closing) {
        return false;
      }
      closing = true;
      wait = repaid = loans > 0 ? new Signal() : null;
    }
    file.removeReader(this);
    // A channel is closed because its thread was interrupted, as often as not.
    boolean interrupted = wait != null && Thread.interrupted();
    if (wait != null) {
      cache.tiers.scheduler().await(wait, CLOSE_PATIENCE_NANOS);
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    synchronized (this) {
      closed = true;
    }
    return true;
  }

  synchronized boolean lend() {
    if (closing || refusal != null) {
      return false;
    }
    loans++;
    return true;
  }

  /** Ends a loan, and tells whether the descriptor stayed open throughout. */
  synchronized boolean giveBack() {
    if (--loans == 0 && repaid != null) {
      repaid.raise();
    }
    return !closed;
  }
}
