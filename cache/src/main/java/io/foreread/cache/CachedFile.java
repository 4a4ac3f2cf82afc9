package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One inode, under whatever names and descriptors this process reaches it. */
final class CachedFile {
  /** After this many fetches in a row have failed, the file is left to the program for a while. */
  private static final int MAX_FAILURES = 3;

  private static final long REST_NANOS = 1_000_000_000L;

  final FileTable.Identity identity;
  final Volume volume;
  final Freshness freshness;
  final SlownessDetector slowness = new SlownessDetector();

  /** What the program's reads have waited for the origin. */
  final AtomicLong stallNanos = new AtomicLong();

  /**
   * Held while the cache closes a descriptor of its own, which would release the program's locks;
   * guards {@link #lockers}.
   */
  final Object closeGate = new Object();

  /** The program's open descriptors through which it has tried to lock the file. */
  int lockers;

  private final Tiers tiers;
  private final Origins origins;

  /** The descriptors that prefetches may borrow. Guarded by this object's monitor. */
  private final ArrayList<OpenFile> readers = new ArrayList<>(1);

  private volatile @Nullable String path;

  private int failures;
  private long failedAt;

  CachedFile(FileTable.Identity identity, Volume volume, Tiers tiers, Origins origins) {
    this.identity = identity;
    this.volume = volume;
    this.tiers = tiers;
    this.origins = origins;
    this.freshness = new Freshness(this, tiers);
  }

  /** The name under which the file is served and learned; null until it is first read. */
  @Nullable String path() {
    return path;
  }

  void rename(String name) {
    path = name;

    freshness.drop(null);
  }

  Mount.Kind kind() {
    return origins.mountOf(requireNonNull(path)).kind();
  }

  Backing backing(Stamp stamp) {
    return origins.backingOf(requireNonNull(path), stamp);
  }

  boolean isEngaged() {
    return slowness.isEngaged() || tiers.settings().alwaysEngage();
  }

  /** Engages on a prediction or a memory, unless reads have just shown that to be out of date. */
  void presumeSlow() {
    if (!slowness.isProvenFast() && !volume.slowness.isProvenFast()) {
      slowness.presumeSlow();
    }
  }

  void observeOrigin(long nanos, long bytes, int others) {
    slowness.observe(nanos, bytes, others);
    volume.slowness.observe(nanos, bytes, others);
  }

  void fetchFailed() {
    failures = Math.min(MAX_FAILURES, failures + 1);
    failedAt = tiers.scheduler().nanoTime();
    freshness.requireCheck();
  }

  void fetchSucceeded() {
    failures = 0;
  }

  boolean isFailing() {
    return failures == MAX_FAILURES && tiers.scheduler().nanoTime() - failedAt < REST_NANOS;
  }

  synchronized boolean isOpenForReading() {
    return !readers.isEmpty();
  }

  synchronized void addReader(OpenFile reader) {
    // Two threads may make a descriptor's first read at once.
    if (!readers.contains(reader)) {
      readers.add(reader);
    }
  }

  synchronized void removeReader(OpenFile reader) {
    readers.remove(reader);
  }

  /** An open descriptor whose close will wait for {@link OpenFile#giveBack}, or null. */
  synchronized @Nullable OpenFile borrow() {
    for (int at = readers.size() - 1; at >= 0; at--) {
      if (readers.get(at).lend()) {
        return readers.get(at);
      }
    }
    return null;
  }
}
