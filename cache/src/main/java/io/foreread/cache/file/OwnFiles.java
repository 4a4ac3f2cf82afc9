package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.HeldDescriptors.Own;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Opens files for the cache: ahead of the program for one visit, or beside the program's own
 * descriptor. It never opens one that this process is writing or may have locked. {@link
 * HeldDescriptors} closes them.
 */
public final class OwnFiles {
  /**
   * Enough to keep a mount's opens busy while others wait to be closed. Each mount has its own, so
   * a hung one takes no other's.
   */
  private static final int PLACES = 48;

  /** How long a descriptor that was opened ahead may stand in for the program's own open. */
  private static final long SPARE_NANOS = 1_000_000_000L;

  private record Spare(Own own, long openedAt) {}

  /** The time for which the cache has a file open that the program has not. */
  public static final class Visit {
    private final Volume volume;
    private final String path;
    private final @Nullable Runnable hurry;
    private final Signal done = new Signal();
    private @Nullable Own own;
    private @Nullable Lender lender;
    private boolean keepsSpare;
    private long openedAt;

    private Visit(Volume volume, String path, @Nullable Runnable hurry) {
      this.volume = volume;
      this.path = path;
      this.hurry = hurry;
    }

    public Lender lender() {
      return requireNonNull(lender);
    }
  }

  /** By path, the descriptors of immutable files that wait for the program's open. */
  private final Map<String, Spare> spares = new ConcurrentHashMap<>();

  /** By path, the visits that are under way. */
  private final Map<String, Visit> visits = new ConcurrentHashMap<>();

  /** The calls of {@link #openAgain} that are under way, by the signals for their ends. */
  private final Map<Signal, CachedFile> reopenings = new ConcurrentHashMap<>();

  private final FileTable files;
  private final Origins origins;
  private final QuietFolders quiet;
  private final SlowOpens slowOpens;
  private final Scheduler scheduler;
  private final ChangingNames changing;
  private final HeldDescriptors held;
  private volatile boolean stopped;

  public OwnFiles(
      FileTable files,
      Origins origins,
      QuietFolders quiet,
      SlowOpens slowOpens,
      Scheduler scheduler) {
    this.files = files;
    this.origins = origins;
    this.quiet = quiet;
    this.slowOpens = slowOpens;
    this.scheduler = scheduler;
    this.changing = new ChangingNames(scheduler);
    this.held = new HeldDescriptors(files, origins, scheduler);
  }

  /** Takes a place for one visit, unless the mount has too many. It must be released. */
  public boolean reserve(Volume volume) {
    return volume.places.get() < PLACES && volume.places.incrementAndGet() > 0;
  }

  public void release(Volume volume) {
    volume.places.decrementAndGet();
  }

  /** Whether an open there has lately been slow. */
  public boolean opensAreBarredOn(Volume volume) {
    return slowOpens.isBarred(volume.name);
  }

  /** Whether any descriptor is open or about to be. */
  public boolean isBusy() {
    return !visits.isEmpty() || !held.isEmpty();
  }

  public void stop() {
    stopped = true;
    dropSpares("", true);
  }

  /** Lends a visitor a descriptor of the file, and tells whether one had to be opened. */
  public boolean visit(Volume volume, String path, Consumer<Lender> visitor) {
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
    Visit visit = beginVisit(volume, path, null);
    if (visit != null) {
      try {
        visitor.accept(visit.lender());
      } finally {
        endVisit(visit);
      }
    }
    return visit != null;
  }

  /**
   * Opens a file that the program is not reading, until {@link #endVisit}. Null if it cannot or may
   * not.
   *
   * @param hurry is run when the program waits for that end, and must not wait; null for a short
   *     visit
   */
  public @Nullable Visit beginVisit(Volume volume, String path, @Nullable Runnable hurry) {
    CachedFile known = files.find(path);
    if ((known != null && known.isOpenForReading())
        || !origins.includes(path)
        || !quiet.mayTouch(path)
        || spares.containsKey(path)) {
      return null;
    }
    return begin(volume, path, hurry);
  }

  /** The same for an immutable file that the program has used, and may still be reading. */
  public @Nullable Visit beginVisitBeside(CachedFile file, String path, Runnable hurry) {
    return file.mayBeOpenedAgain() && (file.freshness.hasUsers() || quiet.mayTouch(path))
        ? begin(file.volume, path, hurry)
        : null;
  }

  private @Nullable Visit begin(Volume volume, String path, @Nullable Runnable hurry) {
    var visit = new Visit(volume, path, hurry);
    if (visits.putIfAbsent(path, visit) != null) {
      return null;
    }
    boolean usable = false;
    try {
      usable = openFor(visit);
      return usable ? visit : null;
    } finally {
      if (!usable) {
        endVisit(visit);
      }
    }
  }

  private boolean openFor(Visit visit) {
    Volume volume = visit.volume;
    String path = visit.path;
    boolean immutable = origins.isImmutable(path);
    Stamp stamp = mayOpenOn(volume) ? origins.stampOf(path) : null;
    if (stamp == null) {
      return false;
    }
    quiet.saw(path, stamp.modified());
    files.noteTrust(volume, path, stamp);
    boolean wanted = immutable || (quiet.mayTouch(path) && !volume.isOpeningAheadInVain());
    visit.openedAt = scheduler.nanoTime();
    Origins.OwnDescriptor descriptor = wanted && !hasLockers(stamp) ? open(path, stamp) : null;
    if (descriptor == null) {
      return false;
    }
    boolean regular = true;
    try {
      stamp = descriptor.stamp();
    } catch (IOException replacedMeanwhile) {
      regular = false;
    }
    Lender lender = files.open(stamp, descriptor, true);
    lender.visiting = true;
    visit.lender = lender;
    visit.own = held.add(descriptor, stamp, lender.file, path);
    visit.keepsSpare = regular && immutable && visit.hurry == null;
    return regular && files.admit(lender, stamp.links()) == null && files.classify(lender.file);
  }

  /** Only a worker may call it. */
  public void endVisit(Visit visit) {
    try {
      Own own = visit.own;
      if (own == null) {
        return;
      }
      visit.lender().stopLending();
      if (visit.keepsSpare) {
        held.place(own);
        Spare displaced = spares.put(visit.path, new Spare(own, visit.openedAt));
        if (displaced != null) {
          held.closeSoon(displaced.own, false);
        }
      } else {
        held.close(own, visit.hurry != null && changing.has(visit.path));
      }
    } finally {
      visits.remove(visit.path);
      visit.done.raise();
    }
  }

  /**
   * Opens a file once more that the program has open, unless it may have changed or native code may
   * lock it. The caller bounds how many it holds.
   */
  public @Nullable Own openAgain(CachedFile file) {
    var done = new Signal();
    reopenings.put(done, file);
    try {
      return reopen(file);
    } finally {
      reopenings.remove(done);
      done.raise();
    }
  }

  private @Nullable Own reopen(CachedFile file) {
    String path = file.path();
    if (path == null
        || !file.mayBeOpenedAgain()
        || file.volume.places.get() >= PLACES
        || !mayOpenOn(file.volume)) {
      return null;
    }
    Stamp stamp = origins.stampOf(path);
    if (stamp == null
        || !file.identity.equals(new FileIdentity(stamp))
        || !file.freshness.retainIfSame(stamp)) {
      return null;
    }
    Origins.OwnDescriptor descriptor = open(path, stamp);
    if (descriptor == null) {
      files.release(file);
      return null;
    }
    if (descriptor.hasStamp(stamp)) {
      return held.add(descriptor, stamp, file, path);
    }
    // Another file has taken the name, and it is that one's locks that a close could end.
    try {
      stamp = descriptor.stamp();
    } catch (IOException notRegular) {
      // It has none.
    }
    close(held.add(descriptor, stamp, files.open(stamp, descriptor, true).file, path));
    files.release(file);
    return null;
  }

  private boolean mayOpenOn(Volume volume) {
    return !stopped && !volume.patience.isStuck() && origins.hasDescriptorsToSpare();
  }

  private boolean hasLockers(Stamp stamp) {
    CachedFile file = files.find(stamp);
    return file != null && file.hasLockers();
  }

  private Origins.@Nullable OwnDescriptor open(String path, Stamp stamp) {
    CachedFile file = files.find(stamp);
    // Locks that the hooks have seen are known exactly, and a descriptor can be parked for them.
    if ((file == null || !file.hasLockers()) && origins.mayBeLocked(stamp, path)) {
      return null;
    }
    // In this order, a writer is seen by its name or else by its descriptor. One that comes later
    // sees the visit.
    if (changing.has(path) || ((file = files.find(stamp)) != null && file.isOpenForWriting())) {
      return null;
    }
    SlowOpens.Opening opening = slowOpens.begin(path);
    if (opening == null) {
      return null;
    }
    try {
      // The program may have run short of descriptors while the stamp was on its way.
      return origins.hasDescriptorsToSpare() ? origins.open(path) : null;
    } finally {
      slowOpens.end(opening);
    }
  }

  /** Ends the use of a descriptor from {@link #openAgain}. Only a worker may call it. */
  public void close(Own own) {
    held.close(own, true);
  }

  public boolean mayHaveSpares() {
    return !visits.isEmpty() || !spares.isEmpty();
  }

  /** A name's last part, with its slash. */
  public static String endingOf(String name) {
    return "/" + name.substring(name.lastIndexOf('/') + 1);
  }

  /** From now until {@link #endChange}, no file of this name is opened. */
  public void beginChange(String name) {
    changing.begin(name);
  }

  public void endChange(String name) {
    changing.end(name);
  }

  /**
   * Waits until the files whose paths end so are closed, but for those that are locked or whose
   * mount is stuck.
   */
  public void letGo(String ending) {
    var awaited = new ArrayList<Visit>();
    for (Visit visit : visits.values()) {
      if (visit.path.endsWith(ending) && awaited.add(visit) && visit.hurry != null) {
        visit.hurry.run();
      }
    }
    for (Visit visit : awaited) {
      visit.volume.patience.await(visit.done);
    }
    for (Map.Entry<Signal, CachedFile> reopening : reopenings.entrySet()) {
      if (String.valueOf(reopening.getValue().path()).endsWith(ending)) {
        reopening.getValue().volume.patience.await(reopening.getKey());
      }
    }
    dropSpares(ending, true);
    held.letGo(ending);
  }

  /** Closes one file's parked descriptors, unless it is still locked. */
  public void closeParkedOf(CachedFile file) {
    held.letGoOfParked(file);
  }

  /**
   * Gives up the descriptor that was opened ahead for a path, if the name that the program is
   * opening leads to that very file. Returns its number, or a negative one.
   */
  public int handOver(String path, Object name) {
    Visit coming = origins.isImmutable(path) ? visits.get(path) : null;
    if (coming != null && coming.hurry == null) {
      // It has a head start on the program's own open, and brings the bytes too.
      coming.volume.patience.await(coming.done);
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
      held.closeSoon(spare.own, false);
    } else {
      held.remove(spare.own);
    }
    return number;
  }

  /** Has the descriptor that was opened ahead for a path closed, if there is one. */
  public void dropSpare(String path) {
    dropSpare(path, false);
  }

  private void dropSpare(String path, boolean hurry) {
    Spare spare = spares.remove(path);
    if (spare != null) {
      held.closeSoon(spare.own, hurry);
    }
  }

  private void dropSpares(String ending, boolean hurry) {
    for (String path : spares.keySet()) {
      if (path.endsWith(ending)) {
        dropSpare(path, hurry);
      }
    }
  }

  /** Has those descriptors closed that are no longer needed. */
  public void tick() {
    for (Map.Entry<String, Spare> spare : spares.entrySet()) {
      if (stopped || scheduler.nanoTime() - spare.getValue().openedAt > SPARE_NANOS) {
        dropSpare(spare.getKey());
      }
    }
    held.tick();
    slowOpens.tick();
  }
}
