package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.queue.SingleJob;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The descriptors that the cache opens itself: for one visit, or beside the program's own.
 *
 * <p>Closing any descriptor of a file releases every POSIX lock that the process has on it. So a
 * locked file is not opened, and a descriptor whose file was locked during its visit is parked,
 * still open, until the locker has closed its own. As a job, this closes the parked ones.
 */
public final class OwnFiles extends SingleJob {
  /** Enough to keep a mount's look-ups busy. It bounds visits and parked descriptors together. */
  private static final int MAX_DESCRIPTORS = 24;

  /** One of those descriptors. */
  public record Own(Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file) {
    /** A record's own would be linked in the middle of the program's call. */
    @Override
    public boolean equals(Object other) {
      return this == other;
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(this);
    }
  }

  /** How long a descriptor that was opened ahead may stand in for the program's own open. */
  private static final long SPARE_NANOS = 1_000_000_000L;

  private record Spare(Own own, long openedAt) {}

  /** By path, the descriptors of immutable files that wait for the program's open. */
  private final Map<String, Spare> spares = new ConcurrentHashMap<>();

  /** By path, the visits that are under way. */
  private final Map<String, Signal> visits = new ConcurrentHashMap<>();

  /** The last parts, with their slash, of the names that the program is deleting or replacing. */
  private final Queue<String> leaving = new ConcurrentLinkedQueue<>();

  private final FileTable files;
  private final Origins origins;
  private final Scheduler scheduler;
  private final AtomicInteger inUse = new AtomicInteger();
  private final Queue<Own> parked = new ConcurrentLinkedQueue<>();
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

    var done = new Signal();
    if (spares.containsKey(path) || visits.putIfAbsent(path, done) != null) {
      return false;
    }
    try {
      // Either this sees the name leaving, or whoever deletes it sees this visit.
      return !leaving.contains(lastPartOf(path)) && openAndVisit(path, known, visitor);
    } finally {
      visits.remove(path);
      done.raise();
    }
  }

  private boolean openAndVisit(String path, @Nullable CachedFile known, Consumer<Lender> visitor) {
    // One that is open and cannot be borrowed is mapped or native code's, whose locks a close would
    // end.
    Stamp stamp =
        stopped || (known != null && known.isOpenForReading()) || !origins.includes(path)
            ? null
            : origins.stampOf(path);
    long openedAt = scheduler.nanoTime();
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
    own.visiting = true;
    try {
      if (regular && files.admit(own, stamp.links()) == null && !files.isPseudo(own.file)) {
        visitor.accept(own);
      }
    } finally {
      own.stopLending(scheduler);
      inUse.incrementAndGet();
      var left = new Own(descriptor, stamp, own.file);
      if (!regular
          || !origins.isImmutable(path)
          || spares.putIfAbsent(path, new Spare(left, openedAt)) != null) {
        closeOrPark(left);
      }
    }
    return true;
  }

  /**
   * Opens a file once more that the program has open, unless it may have changed or native code may
   * lock it. The caller bounds how many it holds.
   */
  public @Nullable Own openAgain(CachedFile file) {
    String path = file.path();
    if (stopped
        || path == null
        || !file.openedByJava
        || file.openedNatively
        || inUse.get() >= MAX_DESCRIPTORS) {
      return null;
    }
    Stamp stamp = origins.stampOf(path);
    if (stamp == null
        || !file.identity.equals(new FileIdentity(stamp))
        || (!file.hasLockers() && origins.isLocked(stamp))
        || !file.freshness.retainIfSame(stamp)) {
      return null;
    }
    Origins.OwnDescriptor descriptor = origins.open(path);
    if (descriptor == null) {
      files.release(file);
      return null;
    }
    if (descriptor.hasStamp(stamp)) {
      return new Own(descriptor, stamp, file);
    }
    // Another file has taken the name, and it is that one's locks that a close could end.
    try {
      stamp = descriptor.stamp();
    } catch (IOException notRegular) {
      // It has none.
    }
    close(new Own(descriptor, stamp, files.open(stamp, descriptor, true).file));
    files.release(file);
    return null;
  }

  /** Ends the use of a descriptor from {@link #openAgain}. */
  public void close(Own own) {
    inUse.incrementAndGet();
    closeOrPark(own);
  }

  public boolean mayHaveSpares() {
    return !visits.isEmpty() || !spares.isEmpty();
  }

  public static String lastPartOf(String name) {
    return "/" + name.substring(name.lastIndexOf('/') + 1);
  }

  /**
   * Lets go of every file of this name, and opens none until {@link #endRemoval}. NFS and FUSE keep
   * a file that is deleted while open under a hidden name, which the program would find in its
   * folder.
   */
  public void beginRemoval(String name) {
    String last = lastPartOf(name);
    leaving.add(last);
    for (Map.Entry<String, Signal> visit : visits.entrySet()) {
      if (visit.getKey().endsWith(last)) {
        scheduler.await(visit.getValue(), SPARE_NANOS);
      }
    }
    for (String path : new ArrayList<>(spares.keySet())) {
      Spare spare = path.endsWith(last) ? spares.remove(path) : null;
      if (spare != null) {
        closeOrPark(spare.own);
      }
    }
    for (Own own : new ArrayList<>(parked)) {
      if (String.valueOf(own.file.path()).endsWith(last)) {
        closeParkedOf(own.file);
      }
    }
  }

  public void endRemoval(String name) {
    leaving.remove(lastPartOf(name));
  }

  /**
   * Gives up the descriptor that was opened ahead for a path, if the name that the program is
   * opening leads to that very file. Returns its number, or a negative one.
   */
  public int handOver(String path, String name) {
    Signal coming = origins.isImmutable(path) ? visits.get(path) : null;
    if (coming != null) {
      // It has a head start on the program's own open, and brings the bytes too.
      scheduler.await(coming, SPARE_NANOS / 4);
    }
    Spare spare = spares.remove(path);
    if (spare == null) {
      return -1;
    }
    Stamp now = requireNonNull(origins.names()).stampBehind(name);
    boolean fit =
        now != null
            && now.isSameAs(spare.own.stamp)
            && scheduler.nanoTime() - spare.openedAt <= SPARE_NANOS;
    int number = fit ? spare.own.descriptor.surrender() : -1;
    if (number < 0) {
      parked.add(spare.own);
    } else {
      files.release(spare.own.file);
      release();
    }
    return number;
  }

  /** Has the descriptor that was opened ahead for a path closed, if there is one. */
  public void dropSpare(String path) {
    Spare spare = spares.remove(path);
    if (spare != null) {
      parked.add(spare.own);
      startIfDue();
    }
  }

  /** Has those descriptors closed that are no longer needed. */
  public void tick() {
    for (Map.Entry<String, Spare> spare : spares.entrySet()) {
      if (stopped || scheduler.nanoTime() - spare.getValue().openedAt > SPARE_NANOS) {
        dropSpare(spare.getKey());
      }
    }
    startIfDue();
  }

  @Override
  protected boolean isDue() {
    return !parked.isEmpty();
  }

  /** Closes one file's parked descriptors, unless it is still locked. */
  public void closeParkedOf(CachedFile file) {
    for (Own own : new ArrayList<>(parked)) {
      if (own.file == file && parked.remove(own)) {
        closeOrPark(own);
      }
    }
  }

  /**
   * Closes the parked descriptors whose files are no longer locked. It may block on their origin.
   */
  @Override
  public void transfer() {
    Own next;
    for (int left = parked.size(); left > 0 && (next = parked.poll()) != null; left--) {
      closeOrPark(next);
    }
  }

  private void closeOrPark(Own own) {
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
