package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.LruMap;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * Opens files for the cache: ahead of the program for a while, or beside the program's own
 * descriptor. It never opens one that this process is writing, and it closes its descriptors of a
 * file before the program deletes, renames or writes that file.
 */
public final class OwnFiles {
  /** The most descriptors that wait for the program's open. */
  private static final int MAX_SPARES = 64;

  /**
   * The most of those for one file, and how long they wait: until the name is due to be opened
   * again.
   */
  private static final int MAX_SPARES_PER_FILE = 3;

  private static final long SPARE_NANOS = 3 * Timeouts.SECOND;

  /** One of the cache's descriptors, from its open to its close. */
  public record Own(
      Origins.OwnDescriptor descriptor,
      FileAttributes attributes,
      CachedFile file,
      String path,
      long openedAt,
      Signal closed) {}

  /** The time for which the cache has a file open that the program has not. */
  public static final class BackgroundOpen {
    private final Volume volume;
    private final String path;
    private final Runnable hurry;
    private final boolean brief;
    private final Signal done = new Signal();
    private @Nullable Own own;
    private @Nullable FileHandle handle;
    private boolean keepsSpare;

    private BackgroundOpen(Volume volume, String path, Runnable hurry, boolean brief) {
      this.brief = brief;
      this.volume = volume;
      this.path = path;
      this.hurry = hurry;
    }

    public FileHandle handle() {
      return requireNonNull(handle);
    }
  }

  /** All that are open. Whoever has them opened bounds them. */
  private final Set<Own> all = ConcurrentHashMap.newKeySet();

  /** The descriptors of immutable files that wait for the program's open, the oldest first. */
  private final Queue<Own> spares = new ConcurrentLinkedQueue<>();

  /**
   * How often the program opens one file, as the last few that it was given descriptors for show.
   */
  private volatile int opensPerFile = 1;

  private final Map<String, Integer> recentOpens =
      Collections.synchronizedMap(
          new LruMap<>(8, count -> opensPerFile = Math.min(MAX_SPARES_PER_FILE, count)));

  /** The descriptors whose close has found no worker yet. */
  private final Set<Own> unclosed = ConcurrentHashMap.newKeySet();

  /** By path, the background opens that are under way. */
  private final Map<String, BackgroundOpen> backgroundOpens = new ConcurrentHashMap<>();

  /** The calls of {@link #openAgain} that are under way, by the signals for their ends. */
  private final Map<Signal, CachedFile> reopenings = new ConcurrentHashMap<>();

  private final FileTable files;
  private final Origins origins;
  private final AccessPolicy policy;
  private final JobExecutor executor;
  private final ChangingNames changing;
  private volatile boolean stopped;

  public OwnFiles(FileTable files) {
    this.files = files;
    this.origins = files.origins;
    this.policy = files.policy;
    this.executor = files.executor;
    this.changing = new ChangingNames(executor);
  }

  /** Whether any descriptor is open or about to be. */
  public boolean isBusy() {
    return !backgroundOpens.isEmpty() || !all.isEmpty();
  }

  public void stop() {
    stopped = true;
    dropSpares("");
  }

  /**
   * Opens a file that the program is not reading, until {@link #end}. Null if it cannot or may not.
   *
   * @param hurry is run when the program waits for that end, and must not wait
   * @param brief whether the program may wait for that end, when it opens the file itself
   */
  public @Nullable BackgroundOpen openInBackground(
      Volume volume, String path, Cause cause, Runnable hurry, boolean brief) {
    CachedFile known = files.find(path);
    if ((known != null && known.isOpenForReading())
        || !origins.includes(path)
        || !policy.mayOpenEarly(path, cause.isNamed())
        || (brief && spareOf(path) != null)) {
      return null;
    }
    var background = new BackgroundOpen(volume, path, hurry, brief);
    // The program is about to open it, and can be given the descriptor.
    background.keepsSpare =
        (brief || cause.isForecast()) && origins.isImmutable(path) && !volume.isObjectStore();
    return begin(background);
  }

  /** The same for an immutable file that the program has used, and may still be reading. */
  public @Nullable BackgroundOpen openBeside(CachedFile file, String path, Runnable hurry) {
    return file.mayBeOpenedAgain() && (file.freshness.hasUsers() || policy.mayTouchEarly(path))
        ? begin(new BackgroundOpen(file.volume, path, hurry, false))
        : null;
  }

  private @Nullable BackgroundOpen begin(BackgroundOpen background) {
    if (backgroundOpens.putIfAbsent(background.path, background) != null) {
      return null;
    }
    boolean usable = false;
    try {
      usable = openFor(background);
      return usable ? background : null;
    } finally {
      if (!usable) {
        end(background);
      }
    }
  }

  private boolean openFor(BackgroundOpen background) {
    Volume volume = background.volume;
    String path = background.path;
    boolean immutable = origins.isImmutable(path);
    FileAttributes attributes = mayOpenOn(volume) ? origins.attributesOf(path) : null;
    if (attributes == null) {
      return false;
    }
    files.noteTrust(volume, path, attributes);
    // Without attributes that vouch for them, served bytes would end at the program's own open.
    boolean wanted = immutable || !files.wouldServe(volume, path) || volume.trusts(volume.trust);
    Origins.OwnDescriptor descriptor = wanted ? open(path, attributes) : null;
    if (descriptor == null) {
      return false;
    }
    try {
      attributes = descriptor.attributes();
    } catch (IOException replacedMeanwhile) {
      descriptor.close();
      return false;
    }
    FileHandle handle = files.open(attributes, descriptor, true);
    handle.inBackground = true;
    handle.file.openedThrough(descriptor);
    background.handle = handle;
    background.own = keep(descriptor, attributes, handle.file, path);

    return files.admit(handle, attributes.links()) == null && files.classify(handle.file);
  }

  private Own keep(
      Origins.OwnDescriptor descriptor, FileAttributes attributes, CachedFile file, String path) {
    var own = new Own(descriptor, attributes, file, path, executor.nanoTime(), new Signal());
    all.add(own);
    return own;
  }

  /** Only a worker may call it. */
  public void end(BackgroundOpen background) {
    try {
      Own own = background.own;
      if (own == null) {
        return;
      }
      background.handle().close();
      if (background.keepsSpare && !stopped && spareOf(own.path) == null) {
        for (int count = 1;
            own != null;
            own = count++ < opensPerFile ? openAgain(own.file) : null) {
          spares.add(own);
          closeSoon(spares.size() > MAX_SPARES ? spares.poll() : null);
        }
      } else {
        close(own);
      }
    } finally {
      backgroundOpens.remove(background.path);
      background.done.raise();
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
    FileAttributes attributes =
        path != null && file.mayBeOpenedAgain() && mayOpenOn(file.volume)
            ? origins.attributesOf(path)
            : null;
    if (path == null
        || attributes == null
        || !file.identity.equals(attributes.identity())
        || !file.freshness.retainIfSame(attributes)) {
      return null;
    }
    Origins.OwnDescriptor descriptor = open(path, attributes);
    if (descriptor != null && descriptor.hasAttributes(attributes)) {
      return keep(descriptor, attributes, file, path);
    }
    if (descriptor != null) {
      descriptor.close();
    }
    files.release(file);
    return null;
  }

  private boolean mayOpenOn(Volume volume) {
    return !stopped && !volume.timedCalls.isStuck();
  }

  private Origins.@Nullable OwnDescriptor open(String path, FileAttributes attributes) {
    // In this order, a writer is seen by its name or else by its descriptor. One that comes later
    // sees the background open.
    if (changing.has(path)) {
      return null;
    }
    CachedFile file = files.find(attributes);
    return file != null && file.isOpenForWriting() ? null : origins.open(path);
  }

  /** Closes a descriptor. That may wait for its mount, so only a worker may call it. */
  public void close(Own own) {
    own.descriptor.close();
    files.release(own.file);
    all.remove(own);
    own.closed.raise();
  }

  /** Has a worker close a descriptor. */
  public void closeSoon(@Nullable Own own) {
    if (own != null && !executor.start(() -> close(own))) {
      unclosed.add(own);
    }
  }

  public boolean mayHaveSpares() {
    return !backgroundOpens.isEmpty() || !spares.isEmpty();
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
    var awaited = new ArrayList<BackgroundOpen>();
    for (BackgroundOpen background : backgroundOpens.values()) {
      if (background.path.endsWith(ending) && awaited.add(background)) {
        background.hurry.run();
      }
    }
    for (BackgroundOpen background : awaited) {
      background.volume.timedCalls.await(background.done);
    }
    for (Map.Entry<Signal, CachedFile> reopening : reopenings.entrySet()) {
      if (String.valueOf(reopening.getValue().path()).endsWith(ending)) {
        reopening.getValue().volume.timedCalls.await(reopening.getKey());
      }
    }
    dropSpares(ending);
    for (Own own : all) {
      if (own.path.endsWith(ending)) {
        own.file.volume.timedCalls.await(own.closed);
      }
    }
  }

  /**
   * Gives the program a descriptor that was opened ahead for a path, if the name that it is opening
   * leads to that very file. Returns its number, or a negative one.
   */
  public int handOver(String path, Object name) {
    BackgroundOpen coming = origins.isImmutable(path) ? backgroundOpens.get(path) : null;
    if (coming != null && coming.brief) {
      // It has a head start on the program's own open.
      coming.hurry.run();
      coming.volume.timedCalls.await(coming.done);
    }
    Own spare = spareOf(path);
    if (spare != null || recentOpens.containsKey(path)) {
      recentOpens.merge(path, 1, Integer::sum);
    }
    if (spare == null || !spares.remove(spare)) {
      return -1;
    }
    try {
      FileAttributes now = requireNonNull(origins.names()).attributesBehind(name);
      boolean fit = now != null && now.isSameAs(spare.attributes) && !hasExpired(spare);
      return fit ? spare.descriptor.duplicateForProgram() : -1;
    } finally {
      closeSoon(spare);
    }
  }

  private boolean hasExpired(Own spare) {
    return stopped || executor.nanoTime() - spare.openedAt > SPARE_NANOS;
  }

  private @Nullable Own spareOf(String path) {
    for (Own spare : spares) {
      if (spare.path.equals(path)) {
        return spare;
      }
    }
    return null;
  }

  private void dropSpares(String ending) {
    for (Own spare : List.copyOf(spares)) {
      closeSoon(spare.path.endsWith(ending) && spares.remove(spare) ? spare : null);
    }
  }

  /** Has those descriptors closed that are no longer needed. */
  public void tick() {
    for (Own spare : List.copyOf(spares)) {
      closeSoon(hasExpired(spare) && spares.remove(spare) ? spare : null);
    }
    for (Own spare : List.copyOf(unclosed)) {
      closeSoon(unclosed.remove(spare) ? spare : null);
    }
  }
}
