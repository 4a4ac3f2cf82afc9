package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Counters;
import io.foreread.disks.queue.Scheduler;
import java.util.ArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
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

  /** What the program's reads have waited for the origin. */
  public final AtomicLong stallNanos = new AtomicLong();

  /**
   * Held while the cache closes a descriptor of its own, which would release the program's locks.
   */
  final Object closeGate = new Object();

  /** The program's open descriptors through which it has tried to lock the file. */
  private final AtomicInteger lockers = new AtomicInteger();

  private final Scheduler scheduler;
  private final boolean alwaysEngaged;

  @GuardedBy("this")
  private final ArrayList<Lender> lenders = new ArrayList<>(1);

  private volatile @Nullable String path;

  private int failures;
  private long failedAt;

  CachedFile(
      Stamp stamp,
      Volume volume,
      CacheSettings settings,
      Scheduler scheduler,
      Origins origins,
      ChangeListener listener,
      Counters counters) {
    this.identity = new FileIdentity(stamp);
    this.volume = volume;
    this.scheduler = scheduler;
    this.alwaysEngaged = settings.alwaysEngage();
    this.freshness = new Freshness(this, settings, scheduler, origins, listener, counters);
  }

  /** The name under which the file is served and learned; null until it is first read. */
  public @Nullable String path() {
    return path;
  }

  void rename(String name) {
    path = name;

    freshness.drop(null);
  }

  /**
   * Counts descriptors that may hold a lock. While there are any, the cache closes none of its own.
   */
  public void countLockers(int more) {
    synchronized (closeGate) {
      lockers.addAndGet(more);
    }
  }

  boolean hasLockers() {
    return lockers.get() > 0;
  }

  public boolean isEngaged() {
    return slowness.isEngaged() || alwaysEngaged;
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
  public synchronized @Nullable Lender borrow() {
    for (int at = lenders.size() - 1; at >= 0; at--) {
      if (lenders.get(at).lend()) {
        return lenders.get(at);
      }
    }
    return null;
  }
}
