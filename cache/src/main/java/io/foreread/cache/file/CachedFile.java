package io.foreread.cache.file;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.base.Waiting;
import io.foreread.disks.queue.Scheduler;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One inode, under whatever names and descriptors this process reaches it. */
public final class CachedFile {
  /** After this many fetches in a row have failed, the file is left to the program for a while. */
  private static final int MAX_FAILURES = 3;

  private static final long REST_NANOS = 1_000_000_000L;

  final FileIdentity identity;
  public final Volume volume;
  public final Freshness freshness;
  public final SlownessDetector slowness = new SlownessDetector();

  public final Waiting waiting = new Waiting();

  /** The program's descriptors that are open for writing. */
  private final AtomicInteger writers = new AtomicInteger();

  /** Moves with all that this process does which may change the file. */
  private final AtomicInteger rewrites = new AtomicInteger();

  final Scheduler scheduler;
  private final CacheSettings settings;
  private final AccessPolicy policy;
  private final Origins origins;
  final PrefetchedRanges prefetched;

  /**
   * Whether a lock must discard its prefetched pages, so that there may be none until that is
   * possible.
   */
  private volatile boolean needsDiscarding;

  /** For an immutable file, the outcome of the {@link VersionCheck} under its present stamp. */
  private volatile @Nullable Backing checked;

  @GuardedBy("this")
  private final ArrayList<Lender> lenders = new ArrayList<>(1);

  private volatile @Nullable String path;
  private volatile boolean immutable;

  /**
   * What stands for the file's pages in the page cache, until they are lost. No byte depends on it.
   */
  private volatile @Nullable FileVersion pages;

  /** The stamp at the latest open. */
  private volatile Stamp seen;

  /** Whether it has been opened again since the last use of its pages. */
  private volatile boolean justReopened;

  /** When it last seemed to be changed by another host; zero if never. */
  private volatile long changedAt;

  /** Whether anything has been fetched for it in bulk. */
  public volatile boolean helped;

  /** Whether a sampler has seen it read. */
  public volatile boolean sampled;

  /** Whether native code reads it, whose reads show only while they wait. */
  public volatile boolean readNatively;

  /** Whether its latest read was of a kind that cannot be served. */
  public volatile boolean readByKernel;

  /** Whether Java has opened it, and whether native code has, which may be writing it unseen. */
  private volatile boolean openedByJava;

  private volatile boolean openedNatively;

  /** Whether the program has written to it. */
  public volatile boolean written;

  /** Its path, if that is not included. */
  volatile @Nullable String excludedAs;

  /**
   * The waiting that it was spared, and whether a fill had a part in that. Racy: they are only
   * shown.
   */
  public long savedNanos;

  public boolean filled;

  private int failures;
  private long failedAt;

  CachedFile(
      Stamp stamp,
      Volume volume,
      CacheSettings settings,
      Scheduler scheduler,
      Origins origins,
      AccessPolicy policy,
      ChangeListener listener,
      Counters counters) {
    this.origins = origins;
    this.policy = policy;
    this.prefetched = new PrefetchedRanges(volume, stamp.inode(), scheduler);
    this.identity = new FileIdentity(stamp);
    this.volume = volume;
    this.scheduler = scheduler;
    this.settings = settings;
    this.seen = stamp;

    this.freshness = new Freshness(this, settings, scheduler, origins, listener, counters);
  }

  /** The name under which the file is served and learned; null until it is first read. */
  public @Nullable String path() {
    return path;
  }

  void rename(String name, boolean unchanging) {
    immutable = unchanging;
    path = name;
    checked = null;
    freshness.drop(null);
    forgetPages();
  }

  void opened(Stamp stamp) {
    if (!stamp.agreesWith(seen)) {
      checked = null;
      forgetPages();
    } else if (pages != null) {
      justReopened = true;
    }
    if (!written
        && Math.abs(scheduler.wallNanos() - stamp.modified()) < Tuning.CHANGING_NANOS / 3) {
      seemsToChange();
    }
    seen = stamp;
  }

  /** Whether it has been opened since this was last asked, with its pages known. */
  public boolean takeReopening() {
    boolean was = justReopened;
    if (was) {
      justReopened = false;
    }
    return was;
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
    return isWatched() || readByKernel ? pages : freshness.latest();
  }

  /** The version that stands for an admitted file's pages. */
  public FileVersion pages() {
    FileVersion known = pages;
    return known != null ? known : beginPages();
  }

  private synchronized FileVersion beginPages() {
    FileVersion known = pages;
    if (known == null) {
      known = new FileVersion(this, requireNonNull(path), seen, settings.blockSize());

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

  private void seemsToChange() {
    changedAt = scheduler.nanoTime() | 1;
  }

  /** Whether what is fetched for the long run would probably be dropped again soon. */
  public boolean isChanging() {
    return changedAt != 0 && scheduler.nanoTime() - changedAt < Tuning.CHANGING_NANOS;
  }

  Descriptor recording(Descriptor descriptor) {
    return new RecordingDescriptor(descriptor, prefetched, seen.size());
  }

  /** Called once the program has got a lock through a descriptor, and before it goes on. */
  public void discardPrefetched(Descriptor locking) {
    String known = path;
    if (known != null
        && policy.discardsAtLock(known)
        && prefetched.discardThrough(withMappings(locking))) {
      forgetPages();
    }
  }

  /** The kernel keeps a page that is mapped, so the mappings must let go of it first. */
  private synchronized List<Descriptor> withMappings(Descriptor locking) {
    var descriptors = new ArrayList<Descriptor>();
    for (Lender lender : lenders) {
      if (lender.descriptor.isForeign()) {
        descriptors.add(lender.descriptor);
      }
    }
    descriptors.add(locking);
    return descriptors;
  }

  /**
   * Asks the policy about an admitted file. It is called before anything is prefetched, and does
   * not wait.
   */
  public void askPolicy() {
    needsDiscarding = policy.discardsAtLock(requireNonNull(path));
    if (needsDiscarding) {
      origins.prepareToDiscardPages();
    }
  }

  /** Waits until it is known whether the file can be prefetched, and tells. */
  public boolean awaitPolicy() {
    return isSafeToPrefetch() && !cannotBePrefetched();
  }

  /**
   * Whether a lock will discard what is prefetched, or need not. It may wait for the system calls
   * to be linked.
   */
  public boolean isSafeToPrefetch() {
    askPolicy();
    return !needsDiscarding || origins.canDiscardPages();
  }

  private boolean lacksSystemCalls() {
    return needsDiscarding && origins.prepareToDiscardPages() && !origins.canDiscardPages();
  }

  /**
   * What lies behind an admitted file that was opened with the given stamp. It may wait for the
   * mount.
   */
  public Backing backing(Stamp opened, Descriptor through) {
    String name = requireNonNull(path);
    if (settings.directories().isEmpty() || !(immutable || volume.trusts(volume.trust))) {
      return origins.backingOf(name, opened);
    }
    Backing known = checked;
    if (known != null && opened.agreesWith(seen) && known.trust().equals(volume.trust)) {
      return known;
    }
    Backing found = VersionCheck.backingOf(name, opened, through, origins);
    checked =
        immutable
                && found.store() != null
                && opened.agreesWith(seen)
                && found.trust().level() != StampTrust.Level.FULL
            ? found
            : null;
    return found;
  }

  public boolean isEngaged() {
    return slowness.isEngaged() || settings.alwaysEngage();
  }

  /** Engages on a prediction or a memory, unless reads have just shown that to be out of date. */
  public void presumeSlow() {
    if (!slowness.isProvenFast() && !volume.slowness.isProvenFast()) {
      slowness.presumeSlow();
    }
  }

  public void observeOrigin(long nanos, long bytes, int others) {
    slowness.observe(nanos, bytes, others);
    volume.slowness.observe(nanos, bytes, others);
  }

  public void fetchFailed() {
    failures = Math.min(MAX_FAILURES, failures + 1);
    failedAt = scheduler.nanoTime();
    freshness.requireCheck();
  }

  public void fetchSucceeded() {
    failures = 0;
  }

  public boolean isFailing() {
    return failures == MAX_FAILURES && scheduler.nanoTime() - failedAt < REST_NANOS;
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

  /** Whether the program reads it, and not just the cache on a visit. */
  public synchronized boolean isReadByProgram() {
    for (int at = 0; at < lenders.size(); at++) {
      if (!lenders.get(at).visiting) {
        return true;
      }
    }
    return false;
  }

  /** Whether nothing is to be fetched ahead just now. */
  public boolean isLeftToTheProgram() {
    return isFailing()
        || prefetched.isPaused()
        || (needsDiscarding && !origins.prepareToDiscardPages())
        || volume.measuring != null
        || cannotBePrefetched();
  }

  /** Whether prefetching is not allowed for it, or is of no use on its mount. */
  public boolean cannotBePrefetched() {
    return lacksSystemCalls()
        || volume.traits.readsFarAhead()
        || (volume.keepsNoPages && isWatched());
  }

  /** Null if nothing has waited for it, or would have. */
  Costs.@Nullable Cost cost() {
    String name = excludedAs != null ? excludedAs : path;
    return name == null || (waiting.nanos() == 0 && savedNanos == 0)
        ? null
        : new Costs.Cost(name, handling(), waiting.nanos(), savedNanos, seen.size(), filled);
  }

  private synchronized Costs.Handling handling() {
    if (excludedAs != null) {
      return Costs.Handling.EXCLUDED;
    } else if (volume.keepsNoPages && isWatched() && savedNanos == 0) {
      return Costs.Handling.UNCACHED;
    } else if (lacksSystemCalls()) {
      return Costs.Handling.NO_SYSTEM_CALLS;
    } else if (volume.traits.readsFarAhead() && isWatched()) {
      return Costs.Handling.CLIENT_CACHES;
    } else if (volume.name.isEmpty()
        || (savedNanos == 0 && volume.slowness.isProvenFast() && !isEngaged())) {
      return Costs.Handling.FAST;
    } else if (volume.account.isResting() && !filled) {
      return Costs.Handling.NO_GAIN;
    } else if (isWatched() && !readByKernel && !settings.directories().isEmpty()) {
      return Costs.Handling.UNVOUCHED;
    } else if (isWatched() && isChanging() && !filled) {
      return Costs.Handling.CHANGING;
    }
    if (sampled) {
      return readNatively ? Costs.Handling.NATIVE : Costs.Handling.SAMPLED;
    }
    return readByKernel
        ? Costs.Handling.TRANSFERRED
        : isWatched() ? Costs.Handling.WATCHED : Costs.Handling.SERVED;
  }

  public Stamp stampAtOpen() {
    return seen;
  }

  public long sizeAtOpen() {
    return seen.size();
  }

  public synchronized boolean isOpenForReading() {
    return !lenders.isEmpty();
  }

  /** Two threads may make a descriptor's first read at once, and a third may be closing it. */
  synchronized void addLender(Lender lender) {
    if (!lenders.contains(lender) && !lender.isClosing()) {
      lenders.add(lender);
    }
  }

  public synchronized void removeLender(Lender lender) {
    lenders.remove(lender);
  }

  /** The newest open descriptor, whose close will wait for {@link Lender#giveBack}, or null. */
  public @Nullable Lender borrow() {
    return borrow(false);
  }

  /** As {@link #borrow}, but a foreign one will do if there is no other. */
  public @Nullable Lender borrowToAsk() {
    Lender lender = borrow(false);
    return lender != null ? lender : borrow(true);
  }

  private synchronized @Nullable Lender borrow(boolean foreign) {
    for (int at = lenders.size() - 1; at >= 0; at--) {
      if (lenders.get(at).descriptor.isForeign() == foreign && lenders.get(at).lend()) {
        return lenders.get(at);
      }
    }
    return null;
  }
}
