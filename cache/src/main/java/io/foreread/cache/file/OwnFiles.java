package io.foreread.cache.file;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * The descriptors that the cache opens itself, each for one visit.
 *
 * <p>Closing any descriptor of a file releases every POSIX lock that the process has on it. So a
 * locked file is not opened, and a descriptor whose file was locked during its visit is parked,
 * still open, until the locker has closed its own. As a job, this closes the parked ones.
 */
public final class OwnFiles extends SingleJob {
  /** Enough to keep a mount's look-ups busy. It bounds visits and parked descriptors together. */
  private static final int MAX_DESCRIPTORS = 24;

  private record Parked(Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file) {}

  private final FileTable files;
  private final Origins origins;
  private final Scheduler scheduler;
  private final AtomicInteger inUse = new AtomicInteger();
  private final Queue<Parked> parked = new ConcurrentLinkedQueue<>();
  private volatile boolean stopped;

  public OwnFiles(FileTable files, Origins origins, Scheduler scheduler) {
    super(scheduler);
    this.files = files;
    this.origins = origins;
    this.scheduler = scheduler;
  }

  /** Takes a place for one visit, unless too many are about. It must be released. */
  public boolean reserve() {
    return inUse.get() < MAX_DESCRIPTORS && inUse.incrementAndGet() > 0;
  }

  public void release() {
    inUse.decrementAndGet();
  }

  /** Whether any descriptor is open or about to be. */
  public boolean isBusy() {
    return inUse.get() > 0;
  }

  public void stop() {
    stopped = true;
  }

  /** Lends a visitor a descriptor of the file, and tells whether one had to be opened. */
  public boolean visit(String path, Consumer<Lender> visitor) {
    CachedFile known = files.find(path);
    Lender borrowed = known == null ? null : known.borrow();
    if (borrowed != null) {
      try {
        visitor.accept(borrowed);
      } finally {
        if (!borrowed.giveBack()) {
          borrowed.file.freshness.drop(null);
        }
      }
      return false;
    }
    // One that is open and cannot be borrowed is mapped or native code's, whose locks a close would
    // end.
    Stamp stamp =
        stopped || (known != null && known.isOpenForReading()) || !origins.includes(path)
            ? null
            : origins.stampOf(path);
    Origins.OwnDescriptor descriptor = stamp == null || isLocked(stamp) ? null : origins.open(path);
    if (stamp == null || descriptor == null) {
      return false;
    }
    boolean regular = true;
    try {
      stamp = descriptor.stamp();
    } catch (IOException replacedMeanwhile) {
      regular = false;
    }
    Lender own = files.open(stamp, descriptor, true);
    try {
      if (regular && files.admit(own, stamp.links()) == null && !files.isPseudo(own.file)) {
        visitor.accept(own);
      }
    } finally {
      own.stopLending(scheduler);
      inUse.incrementAndGet();
      closeOrPark(new Parked(descriptor, stamp, own.file));
    }
    return true;
  }

  @Override
  protected boolean isDue() {
    return !parked.isEmpty();
  }

  /**
   * Closes the parked descriptors whose files are no longer locked. It may block on their origin.
   */
  @Override
  public void transfer() {
    Parked next;
    for (int left = parked.size(); left > 0 && (next = parked.poll()) != null; left--) {
      closeOrPark(next);
    }
  }

  private void closeOrPark(Parked own) {
    synchronized (own.file.closeGate) {
      if (own.file.hasLockers() || origins.isLockedNow(own.stamp, own.descriptor)) {
        parked.add(own);
        return;
      }
      own.descriptor.close();
    }
    files.release(own.file);
    release();
  }

  private boolean isLocked(Stamp stamp) {
    CachedFile file = files.find(stamp);
    return (file != null && file.hasLockers()) || origins.isLocked(stamp);
  }
}
