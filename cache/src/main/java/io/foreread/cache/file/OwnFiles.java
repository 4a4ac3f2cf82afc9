package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Opens files for the cache: ahead of the program for one visit, or beside the program's own
 * descriptor. It never opens one that this process is writing, and it closes its descriptors of a
 * file before the program deletes, renames or writes that file.
 */
public final class OwnFiles {
  /**
   * The most descriptors for each mount that are opened ahead. Each mount has its own, so a hung
   * one takes no other's.
   */
  private static final int PLACES = 48;

  /** How long a descriptor that was opened ahead may stand in for the program's own open. */
  private static final long SPARE_NANOS = 1_000_000_000L;

  /** One of the cache's descriptors, from its open to its close. */
  public static final class Own {
    public final Descriptor descriptor;
    private final Origins.OwnDescriptor opened;
    private final Stamp stamp;
    private final CachedFile file;
    private final String path;
    private final long openedAt;
    private final Signal closed = new Signal();

    private Own(
        Origins.OwnDescriptor opened, Stamp stamp, CachedFile file, String path, long openedAt) {
      this.descriptor = file.recording(opened);
      this.opened = opened;
      this.stamp = stamp;
      this.file = file;
      this.path = path;
      this.openedAt = openedAt;
    }
  }

  /** The time for which the cache has a file open that the program has not. */
  public static final class Visit {
    private final Volume volume;
    private final String path;
    private final @Nullable Runnable hurry;
    private final Signal done = new Signal();
    private @Nullable Own own;
    private @Nullable Lender lender;
    private boolean keepsSpare;

    private Visit(Volume volume, String path, @Nullable Runnable hurry) {
      this.volume = volume;
      this.path = path;
      this.hurry = hurry;
    }

    public Lender lender() {
      return requireNonNull(lender);
    }
  }

  /**
   * All that are open. The places of each mount bound them, and so does the pool of descriptors.
   */
  private final Set<Own> all = ConcurrentHashMap.newKeySet();

  /**
   * By path, the descriptors of immutable files that wait for the program's open. Each holds a
   * place.
   */
  private final Map<String, Own> spares = new ConcurrentHashMap<>();

  /** The spare descriptors whose close has found no worker yet. */
  private final Set<Own> unclosed = ConcurrentHashMap.newKeySet();

  /** By path, the visits that are under way. */
  private final Map<String, Visit> visits = new ConcurrentHashMap<>();

  /** The calls of {@link #openAgain} that are under way, by the signals for their ends. */
  private final Map<Signal, CachedFile> reopenings = new ConcurrentHashMap<>();

  private final FileTable files;
  private final Origins origins;
  private final AccessPolicy policy;
  private final Scheduler scheduler;
  private final ChangingNames changing;
  private volatile boolean stopped;

  public OwnFiles(FileTable files, Origins origins, AccessPolicy policy, Scheduler scheduler) {
    this.files = files;
    this.origins = origins;
    this.policy = policy;
    this.scheduler = scheduler;
    this.changing = new ChangingNames(scheduler);
  }

  /** Takes a place for one visit, unless the mount has too many. It must be released. */
  public boolean reserve(Volume volume) {
    return volume.places.get() < PLACES && volume.places.incrementAndGet() > 0;
  }

  public void release(Volume volume) {
    volume.places.decrementAndGet();
  }

  /** Whether any descriptor is open or about to be. */
  public boolean isBusy() {
    return !visits.isEmpty() || !all.isEmpty();
  }

  public void stop() {
    stopped = true;
    dropSpares("");
  }

  /**
   * Whether a file may be opened before the program opens it. {@code named} says that {@code
   * preload} or a hint has named it.
   */
  public boolean mayOpenEarly(String path, boolean named) {
    return named ? policy.mayTouchNamed() : policy.mayTouchEarly(path);
  }

  /** Lends a visitor a descriptor of the file, and tells whether one had to be opened. */
  public boolean visit(Volume volume, String path, boolean named, Consumer<Lender> visitor) {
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
    Visit visit = beginVisit(volume, path, named, null);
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
  public @Nullable Visit beginVisit(
      Volume volume, String path, boolean named, @Nullable Runnable hurry) {
    CachedFile known = files.find(path);
    if ((known != null && known.isOpenForReading())
        || !origins.includes(path)
        || !mayOpenEarly(path, named)
        || spares.containsKey(path)) {
      return null;
    }
    return begin(volume, path, hurry);
  }

  /** The same for an immutable file that the program has used, and may still be reading. */
  public @Nullable Visit beginVisitBeside(CachedFile file, String path, Runnable hurry) {
    return file.mayBeOpenedAgain() && (file.freshness.hasUsers() || policy.mayTouchEarly(path))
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
    files.noteTrust(volume, path, stamp);
    // Without a stamp that vouches for them, served bytes would end at the program's own open.
    boolean wanted = immutable || !files.wouldServe(volume, path) || volume.trusts(volume.trust);
    Origins.OwnDescriptor descriptor = wanted ? open(path, stamp) : null;
    if (descriptor == null) {
      return false;
    }
    try {
      stamp = descriptor.stamp();
    } catch (IOException replacedMeanwhile) {
      descriptor.close();
      return false;
    }
    Lender lender = files.open(stamp, descriptor, true);
    lender.visiting = true;
    visit.lender = lender;
    visit.own = keep(descriptor, stamp, lender.file, path);
    visit.keepsSpare = immutable && visit.hurry == null;
    return files.admit(lender, stamp.links()) == null && files.classify(lender.file);
  }

  private Own keep(Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file, String path) {
    var own = new Own(descriptor, stamp, file, path, scheduler.nanoTime());
    all.add(own);
    return own;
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
        own.file.volume.places.incrementAndGet();
        closeSpare(spares.put(visit.path, own));
      } else {
        close(own);
      }
    } finally {
      visits.remove(visit.path);
      visit.done.raise();
    }
  }

  /**
   * Opens a file once more that the program has open, unless it may have changed. The caller bounds
   * how many it holds.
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
    Stamp stamp =
        path != null && file.mayBeOpenedAgain() && mayOpenOn(file.volume)
            ? origins.stampOf(path)
            : null;
    if (path == null
        || stamp == null
        || !file.identity.equals(new FileIdentity(stamp))
        || !file.freshness.retainIfSame(stamp)) {
      return null;
    }
    Origins.OwnDescriptor descriptor = open(path, stamp);
    if (descriptor != null && descriptor.hasStamp(stamp)) {
      return keep(descriptor, stamp, file, path);
    }
    if (descriptor != null) {
      descriptor.close();
    }
    files.release(file);
    return null;
  }

  private boolean mayOpenOn(Volume volume) {
    return !stopped && !volume.patience.isStuck();
  }

  private Origins.@Nullable OwnDescriptor open(String path, Stamp stamp) {
    // In this order, a writer is seen by its name or else by its descriptor. One that comes later
    // sees the visit.
    if (changing.has(path)) {
      return null;
    }
    CachedFile file = files.find(stamp);
    return file != null && file.isOpenForWriting() ? null : origins.open(path);
  }

  /** Closes a descriptor. That may wait for its mount, so only a worker may call it. */
  public void close(Own own) {
    own.opened.close();
    files.release(own.file);
    all.remove(own);
    own.closed.raise();
  }

  private void closeSpare(@Nullable Own spare) {
    if (spare != null && !scheduler.start(new Closing(spare))) {
      unclosed.add(spare);
    }
  }

  private final class Closing implements Job {
    private final Own spare;

    Closing(Own spare) {
      this.spare = spare;
    }

    @Override
    public void transfer() {
      close(spare);
    }

    @Override
    public void finish() {
      release(spare.file.volume);
    }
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

  /** Waits until the files whose paths end so are closed, but for those whose mount is stuck. */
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
    dropSpares(ending);
    for (Own own : all) {
      if (own.path.endsWith(ending)) {
        own.file.volume.patience.await(own.closed);
      }
    }
  }

  /**
   * Gives the program a descriptor that was opened ahead for a path, if the name that it is opening
   * leads to that very file. Returns its number, or a negative one.
   */
  public int handOver(String path, Object name) {
    Visit coming = origins.isImmutable(path) ? visits.get(path) : null;
    if (coming != null && coming.hurry == null) {
      // It has a head start on the program's own open, and brings the bytes too.
      coming.volume.patience.await(coming.done);
    }
    Own spare = spares.remove(path);
    if (spare == null) {
      return -1;
    }
    try {
      Stamp now = requireNonNull(origins.names()).stampBehind(name);
      boolean fit = now != null && now.isSameAs(spare.stamp) && !hasExpired(spare);
      return fit ? spare.opened.duplicateForProgram() : -1;
    } finally {
      closeSpare(spare);
    }
  }

  private boolean hasExpired(Own spare) {
    return stopped || scheduler.nanoTime() - spare.openedAt > SPARE_NANOS;
  }

  /** Has the descriptor that was opened ahead for a path closed, if there is one. */
  public void dropSpare(String path) {
    closeSpare(spares.remove(path));
  }

  private void dropSpares(String ending) {
    for (String path : spares.keySet()) {
      if (path.endsWith(ending)) {
        dropSpare(path);
      }
    }
  }

  /** Has those descriptors closed that are no longer needed. */
  public void tick() {
    for (Own spare : spares.values()) {
      if (hasExpired(spare)) {
        dropSpare(spare.path);
      }
    }
    for (Own spare : List.copyOf(unclosed)) {
      closeSpare(unclosed.remove(spare) ? spare : null);
    }
  }
}
