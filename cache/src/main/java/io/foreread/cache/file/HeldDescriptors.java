package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The cache's own descriptors, from when they are kept to their close.
 *
 * <p>Closing any descriptor of a file releases every POSIX lock that the process has on it. So one
 * whose file may be locked is parked, still open, and tried again later. A close may hang with its
 * mount, so each has a worker of its own.
 */
public final class HeldDescriptors {
  /** A parked descriptor is tried again after a number of ticks that doubles up to this. */
  private static final int MOST_TICKS = 32;

  /** One of them. Its holder's monitor guards the fields that change. */
  public static final class Own {
    public final Origins.OwnDescriptor descriptor;
    final Stamp stamp;
    final CachedFile file;
    private final String path;

    /** Raised when it has been closed, given up or parked. */
    private Signal settled = new Signal();

    /** Whether it counts among its mount's {@link Volume#places}. */
    private boolean placed;

    private boolean parked;
    private int ticksBetween;
    private int ticksLeft;

    private Own(Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file, String path) {
      this.descriptor = descriptor;
      this.stamp = stamp;
      this.file = file;
      this.path = path;
    }
  }

  private final FileTable files;
  private final Origins origins;
  private final Scheduler scheduler;

  /** Bounded by the places of each mount, and by the pool. */
  @GuardedBy("this")
  private final Set<Own> all = new HashSet<>();

  HeldDescriptors(FileTable files, Origins origins, Scheduler scheduler) {
    this.files = files;
    this.origins = origins;
    this.scheduler = scheduler;
  }

  /** Takes in a descriptor that is counted among its file's users. */
  synchronized Own add(
      Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file, String path) {
    var own = new Own(descriptor, stamp, file, path);
    all.add(own);
    return own;
  }

  /** Has a descriptor take one of its mount's places for as long as it is open. */
  synchronized void place(Own own) {
    if (!own.placed) {
      own.placed = true;
      own.file.volume.places.incrementAndGet();
    }
  }

  synchronized boolean isEmpty() {
    return all.isEmpty();
  }

  /** Closes or parks a descriptor on this thread, which must be a worker. */
  void close(Own own, boolean hurry) {
    boolean closes =
        !own.file.hasLockers() && !origins.mayBeLockedNow(own.stamp, own.descriptor, hurry);
    synchronized (own.file.closeGate) {
      closes &= !own.file.hasLockers();
      if (closes) {
        own.descriptor.close();
      }
    }
    if (closes) {
      remove(own);
    } else {
      park(own);
    }
  }

  void closeSoon(Own own, boolean hurry) {
    if (!scheduler.start(new Closing(own, hurry))) {
      park(own);
    }
  }

  /** Forgets a descriptor that has been closed or given to the program. */
  void remove(Own own) {
    files.release(own.file);
    synchronized (this) {
      all.remove(own);
      own.file.volume.places.addAndGet(own.placed ? -1 : 0);
      own.settled.raise();
    }
  }

  private synchronized void park(Own own) {
    place(own);
    own.parked = true;
    own.ticksBetween = Math.max(1, Math.min(MOST_TICKS, 2 * own.ticksBetween));
    own.ticksLeft = own.ticksBetween;
    own.settled.raise();
  }

  private void retry(Own own, boolean hurry) {
    synchronized (this) {
      if (!own.parked || own.file.hasLockers()) {
        return;
      }
      own.parked = false;
      own.settled = new Signal();
    }
    closeSoon(own, hurry);
  }

  void tick() {
    for (Own own : copy()) {
      boolean due;
      synchronized (this) {
        due = own.parked && --own.ticksLeft <= 0;
      }
      if (due) {
        retry(own, false);
      }
    }
  }

  /**
   * Waits until the descriptors whose paths end so are closed, but for those that must stay parked.
   */
  void letGo(String ending) {
    var chosen = new ArrayList<Own>();
    for (Own own : copy()) {
      if (own.path.endsWith(ending)) {
        retry(own, true);
        chosen.add(own);
      }
    }
    for (Own own : chosen) {
      awaitSettled(own);
    }
  }

  /**
   * The same for those of one file that have been parked. A tick may be trying them again already.
   */
  void letGoOfParked(CachedFile file) {
    for (Own own : copy()) {
      boolean parked;
      synchronized (this) {
        parked = own.ticksBetween > 0;
      }
      if (parked && own.file == file) {
        retry(own, true);
        awaitSettled(own);
      }
    }
  }

  private void awaitSettled(Own own) {
    Signal settled;
    synchronized (this) {
      settled = own.settled;
    }
    own.file.volume.patience.await(settled);
  }

  private synchronized List<Own> copy() {
    return all.isEmpty() ? List.of() : new ArrayList<>(all);
  }

  private final class Closing implements Job {
    private final Own own;
    private final boolean hurry;

    Closing(Own own, boolean hurry) {
      this.own = own;
      this.hurry = hurry;
    }

    @Override
    public void transfer() {
      close(own, hurry);
    }

    @Override
    public void finish() {}
  }
}
