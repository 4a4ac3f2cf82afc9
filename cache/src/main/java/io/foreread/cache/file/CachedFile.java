package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Waiting;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One inode, under whatever names and descriptors this process reaches it. */
public final class CachedFile {
  /** After this many fetches in a row have failed, the file is left to the program for a while. */
  private static final int MAX_FAILURES = 3;

  final List<Long> identity;
  public final Volume volume;
  public final Freshness freshness;
  public final SlownessDetector slowness = new SlownessDetector();

  public final Waiting waiting = new Waiting();

  /** The program's descriptors that are open for writing. */
  private final AtomicInteger writers = new AtomicInteger();

  /** Moves with all that this process does which may change the file. */
  private final AtomicInteger rewrites = new AtomicInteger();

  final JobExecutor executor;
  final CacheSettings settings;
  private final AccessPolicy policy;
  private final Origins origins;
  final PrefetchedRanges prefetched;

  /**
   * Whether a lock must discard its prefetched pages, so that there may be none until that is
   * possible.
   */
  private volatile @Nullable Boolean needsDiscarding;

  /** The agent's requests for it that are in flight. Only the planning thread uses it. */
  public int requests;

  /**
   * For an immutable file, the outcome of the {@link VersionCheck} under its present attributes.
   */
  private volatile @Nullable Backing checked;

  @GuardedBy("this")
  private final ArrayList<FileHandle> handles = new ArrayList<>(1);

  private volatile @Nullable String path;
  private volatile boolean immutable;

  /**
   * What stands for the file's pages in the page cache, until they are lost. No byte depends on it.
   */
  private volatile @Nullable FileVersion pages;

  /** The attributes at the latest open. */
  private volatile FileAttributes seen;

  /** The route of its latest read, if that was of a kind that cannot be served. */
  public volatile @Nullable Route kernelRoute;

  /** Whether Java has opened it, and whether native code has, which may be writing it unseen. */
  private volatile boolean openedByJava;

  private volatile boolean openedNatively;

  /**
   * Whether it has an index, such as a Parquet footer, or seems to. Null while nothing suggests
   * either.
   */
  public volatile @Nullable Boolean hasIndex;

  /** Its path, if that is not included. */
  volatile @Nullable String excludedAs;

  /** The waiting that it was spared. Racy: it is only shown. */
  public long savedNanos;

  /** The bytes that have been read of it in order, which count toward whole requests. Racy too. */
  long baselineBytes;

  /** As in {@link Cost}. */
  private final Map<Enum<?>, Long> evidence = new ConcurrentHashMap<>();

  private int failures;
  private long failedAt;

  CachedFile(FileAttributes attributes, Volume volume, FileTable table) {
    this.origins = table.origins;
    this.policy = table.policy;
    this.executor = table.executor;
    this.settings = table.settings;
    this.prefetched = new PrefetchedRanges(volume, attributes.inode(), executor);
    this.identity = attributes.identity();
    this.volume = volume;
    this.seen = attributes;
    this.freshness = new Freshness(this, table);
  }

  /** The name under which the file is served and learned; null until it is first read. */
  public @Nullable String path() {
    return path;
  }

  void rename(String name, boolean unchanging) {
    immutable = unchanging;
    path = name;
    needsDiscarding = null;
    checked = null;
    freshness.drop(null);
    forgetPages();
  }

  void opened(FileAttributes attributes) {
    if (!attributes.agreesWith(seen)) {
      checked = null;
      hasIndex = null;
      forgetPages();
    }
    seen = attributes;
  }

  /**
   * Whether the kernel holds its bytes, so that the agent only watches reads and does not serve
   * them.
   */
  public boolean isWatched() {
    return !policy.serves(volume, immutable, freshness.isLockedWhole());
  }

  /** Whether the operator vouches that nobody changes it. */
  public boolean isImmutable() {
    return immutable;
  }

  /** The version that prefetches go to, as last known. */
  public @Nullable FileVersion latest() {
    return isWatched() || kernelRoute != null ? pages : freshness.latest();
  }

  /** The version that stands for an admitted file's pages. */
  public FileVersion pages() {
    FileVersion known = pages;
    return known != null ? known : beginPages();
  }

  private synchronized FileVersion beginPages() {
    FileVersion known = pages;
    if (known == null) {
      known = new FileVersion(this, seen, null);

      pages = known;
    }
    return known;
  }

  boolean hasPages() {
    return pages != null;
  }

  /** Says that the kernel no longer has what it was thought to have, since the file has changed. */
  public synchronized void forgetPages() {
    FileVersion known = pages;
    pages = null;
    if (known != null) {
      known.dropped = true;
    }
  }

  /**
   * Records a read of the agent's own that is about to be made, so that a lock can discard its
   * pages. The result must be passed to {@link #endRead} once they have arrived.
   */
  public PrefetchedRanges.Period beginRead(long position, long length) {
    return prefetched.begin(position, length, seen.size());
  }

  public void endRead(PrefetchedRanges.Period period) {
    prefetched.end(period);
  }

  /**
   * Makes such a read, until the buffer is full or the file ends. Tells whether the buffer is full.
   */
  public boolean read(Descriptor through, ByteBuffer into, long position) throws IOException {
    PrefetchedRanges.Period period = beginRead(position, into.remaining());
    try {
      for (long at = position, count = 1; into.hasRemaining() && count > 0; at += count) {
        count = through.read(into, at);
      }
      return !into.hasRemaining();
    } finally {
      endRead(period);
    }
  }

  /** How long such a read of one byte takes; negative if it fails. */
  public long timeByteAt(Descriptor through, long position) {
    PrefetchedRanges.Period period = beginRead(position, 1);
    try {
      return through.timeByteAt(position, executor);
    } catch (IOException programWillMeetIt) {
      return -1;
    } finally {
      endRead(period);
    }
  }

  /** Called once the program has got a lock through a descriptor, and before it goes on. */
  public void discardPrefetched(Descriptor locking) {
    String known = path;
    if (known != null
        && policy.discardsAtLock(known)
        && prefetched.discardThrough(withMappings(locking), at -> awaitPage(locking, at))) {
      forgetPages();
    }
  }

  /** The descriptor that has taken the lock may be open only for writing. */
  private void awaitPage(Descriptor locking, long position) {
    FileHandle handle = acquireHandle(true);
    try {
      (handle == null ? locking : handle.descriptor).timeByteAt(position, executor);
    } catch (IOException beyondTheEnd) {
      // There is no page to wait for.
    } finally {
      if (handle != null) {
        handle.release();
      }
    }
  }

  /** The kernel keeps a page that is mapped, so the mappings must let go of it first. */
  private synchronized List<Descriptor> withMappings(Descriptor locking) {
    var descriptors = new ArrayList<Descriptor>();
    for (FileHandle handle : handles) {
      if (handle.descriptor.isForeign()) {
        descriptors.add(handle.descriptor);
      }
    }
    descriptors.add(locking);
    return descriptors;
  }

  /**
   * Whether a lock must discard its prefetched pages. It is asked once for each name of the file.
   */
  private boolean needsDiscarding() {
    Boolean known = needsDiscarding;
    if (known == null) {
      needsDiscarding = known = policy.discardsAtLock(requireNonNull(path));
    }
    return known;
  }

  /**
   * Whether it is known yet if an admitted file may be prefetched. Asking has that found out. It
   * does not wait.
   */
  public boolean knowsIfPrefetchable() {
    return volume.probed && (!needsDiscarding() || origins.linkSystemCalls());
  }

  private boolean lacksSystemCalls() {
    return path != null && needsDiscarding() && origins.lacksSystemCalls();
  }

  /**
   * What lies behind an admitted file that was opened with the given attributes. It may wait for
   * the mount.
   */
  public Backing backing(FileAttributes opened, Descriptor through) {
    String name = requireNonNull(path);
    if (settings.directories().isEmpty() || !(immutable || volume.trusts(volume.trust))) {
      return origins.backingOf(name, opened);
    }
    Backing known = checked;
    if (known != null && opened.agreesWith(seen) && known.trust().equals(volume.trust)) {
      return known;
    }
    Backing found = VersionCheck.backingOf(name, opened, through, origins, this::read);
    boolean lasts = immutable && found.store() != null && opened.agreesWith(seen);
    checked = lasts && found.trust().level() != AttributeTrust.Level.FULL ? found : null;
    return found;
  }

  public boolean isEngaged() {
    return slowness.isEngaged() || settings.alwaysEngage() || volume.isObjectStore();
  }

  /** Engages on a prediction or a memory, unless reads have just shown that to be out of date. */
  public void presumeSlow() {
    if (!slowness.isProvenFast() && !volume.slowness.isProvenFast()) {
      slowness.presumeSlow();
    }
  }

  public void observeOrigin(long nanos, long bytes, int others) {
    // An object store is always slow, though reads that go on with a download may be quick.
    if (!volume.isObjectStore()) {
      slowness.observe(nanos, bytes, others);
      volume.slowness.observe(nanos, bytes, others);
    }
  }

  /** Takes in whether one of the agent's requests for it has succeeded. */
  public void fetched(boolean succeeded) {
    failures = succeeded ? 0 : Math.min(MAX_FAILURES, failures + 1);
    if (!succeeded) {
      failedAt = executor.nanoTime();
      freshness.requireCheck();
    }
  }

  public boolean isFailing() {
    return failures == MAX_FAILURES && executor.nanoTime() - failedAt < Timeouts.SECOND;
  }

  /** Takes in one of the program's descriptors. */
  public void openedThrough(Descriptor descriptor) {
    if (descriptor.isWritable()) {
      writers.incrementAndGet();
      mayChange();
    }
    if (descriptor.isNative()) {
      openedNatively = true;
    } else if (!descriptor.isForeign()) {
      openedByJava = true;
    }
  }

  public void closedThrough(Descriptor descriptor) {
    if (descriptor.isWritable()) {
      mayChange();
      writers.decrementAndGet();
    }
  }

  /** Says that this process is about to change it, or is able to. */
  public void mayChange() {
    rewrites.incrementAndGet();
  }

  /** For {@link #isUnwrittenSince}. */
  public int rewrites() {
    return rewrites.get();
  }

  /** Whether this process cannot have changed it since then, and cannot now. */
  public boolean isUnwrittenSince(int earlierRewrites) {
    return !isOpenForWriting() && rewrites.get() == earlierRewrites;
  }

  /** Whether a second descriptor could do no harm, as far as is known without asking. */
  public boolean mayBeOpenedAgain() {
    return openedByJava && !openedNatively && !isOpenForWriting();
  }

  /**
   * Some clients of object stores refuse a reader then, or upload half an object when that closes.
   */
  boolean isOpenForWriting() {
    return writers.get() > 0 || freshness.isMapped();
  }

  /** Whether the program reads it, and not just a background open. */
  public synchronized boolean isReadByProgram() {
    for (int at = 0; at < handles.size(); at++) {
      if (!handles.get(at).inBackground) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether prefetching pauses, since requests have failed, the program keeps taking locks, or no
   * connection can be spared.
   */
  public boolean isPaused() {
    return isFailing() || prefetched.isPaused() || volume.device.mostRequests == 0;
  }

  /** Whether prefetching is not allowed for it, or is of no use on its mount. */
  public boolean cannotBePrefetched() {
    return lacksSystemCalls()
        || volume.client == Volume.Client.PREFETCHING
        || (volume.keepsNoPages && isWatched());
  }

  /**
   * Puts time down to an {@link Obstacle} or a {@link Cause}. Only the planning thread calls it.
   */
  public void attribute(Enum<?> reason, long nanos) {
    evidence.put(reason, evidence.getOrDefault(reason, 0L) + nanos);
  }

  /** Null if nothing has waited for it, or would have. */
  @Nullable Cost cost() {
    String name = excludedAs != null ? excludedAs : path;
    if (name == null || (waiting.nanos() == 0 && savedNanos == 0)) {
      return null;
    }
    Obstacle lasting = excludedAs != null ? null : lastingObstacle();
    Cost.Handling handling =
        excludedAs != null
            ? Cost.Handling.OUTSIDE
            : lasting != null ? Cost.Handling.LEFT_ALONE : handling();
    var waits = new Cost.Waits(0, 0, waiting.nanos(), savedNanos);
    var reasons = new HashMap<>(lasting == null ? evidence : Map.of(lasting, waiting.nanos() + 1));
    return new Cost(name, seen.device(), handling, waits, seen.size(), reasons);
  }

  /** Why nothing at all is done for it; null if something is. */
  private @Nullable Obstacle lastingObstacle() {
    if (volume.keepsNoPages && isWatched() && savedNanos == 0) {
      return Obstacle.NO_PAGES;
    } else if (lacksSystemCalls()) {
      return Obstacle.NO_SYSTEM_CALLS;
    } else if (volume.client == Volume.Client.PREFETCHING && isWatched()) {
      return Obstacle.CLIENT_CACHES;
    } else if (savedNanos == 0
        && !isEngaged()
        && (volume.name.isEmpty() || volume.slowness.isProvenFast())) {
      return Obstacle.QUICK;
    }
    return volume.breaker.isOpen() && !evidence.containsKey(Cause.FILL) ? Obstacle.BUSY : null;
  }

  private Cost.Handling handling() {
    Route route = kernelRoute;
    if (route == null) {
      return isWatched() ? Cost.Handling.WATCHED : Cost.Handling.SERVED;
    }
    return route == Route.NATIVE
        ? Cost.Handling.NATIVE
        : route == Route.MAPPING ? Cost.Handling.MAPPED : Cost.Handling.TRANSFERRED;
  }

  /** Whether somebody else has just changed it, and so may well do that again. */
  public boolean isBeingChanged() {
    return !immutable
        && rewrites() == 0
        && Math.abs(executor.wallNanos() - seen.modified()) < 2 * Timeouts.SECOND;
  }

  public FileAttributes attributesAtOpen() {
    return seen;
  }

  public long sizeAtOpen() {
    return seen.size();
  }

  public synchronized boolean isOpenForReading() {
    return !handles.isEmpty();
  }

  /** Two threads may make a descriptor's first read at once, and a third may be closing it. */
  synchronized void addHandle(FileHandle handle) {
    if (!handles.contains(handle) && !handle.isClosing()) {
      handles.add(handle);
    }
  }

  public synchronized void removeHandle(FileHandle handle) {
    handles.remove(handle);
  }

  /**
   * The newest open descriptor, whose close will wait for {@link FileHandle#release}, or null.
   *
   * @param foreignWillDo whether a foreign one is returned if there is no other
   */
  public synchronized @Nullable FileHandle acquireHandle(boolean foreignWillDo) {
    for (int at = 2 * handles.size() - 1; at >= (foreignWillDo ? 0 : handles.size()); at--) {
      FileHandle handle = handles.get(at % handles.size());
      if (handle.descriptor.isForeign() == (at < handles.size()) && handle.acquire()) {
        return handle;
      }
    }
    return null;
  }
}
