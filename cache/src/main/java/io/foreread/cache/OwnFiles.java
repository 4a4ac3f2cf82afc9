package io.foreread.cache;

import io.foreread.predictor.forecast.Forecast;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The descriptors that the cache opens itself, each for one visit.
 *
 * <p>Closing any descriptor of a file releases every POSIX lock that the process has on it. So a
 * locked file is not opened, and a descriptor whose file was locked during its visit is parked,
 * still open, until the locker has closed its own.
 */
final class OwnFiles {
  /** Bounds the visits that are queued or under way, and the parked descriptors, together. */
  private static final int MAX_DESCRIPTORS = 24;

  private record Parked(Origins.OwnDescriptor descriptor, Stamp stamp, CachedFile file) {}

  private final ReadCache cache;
  private final Tiers tiers;
  private final Origins origins;
  private final AtomicInteger inUse = new AtomicInteger();
  private final Queue<Parked> parked = new ConcurrentLinkedQueue<>();

  OwnFiles(ReadCache cache, Tiers tiers, Origins origins) {
    this.cache = cache;
    this.tiers = tiers;
    this.origins = origins;
  }

  /** The volume of a path that may be opened, or null. */
  @Nullable Volume volumeOf(String path) {
    if (!origins.includes(path)) {
      return null;
    }
    Mount mount = origins.mountOf(path);
    Volume volume = mount.kind() == Mount.Kind.PSEUDO ? null : cache.files.volume(mount.device());
    boolean fast =
        volume != null && volume.slowness.isProvenFast() && !tiers.settings().alwaysEngage();
    return fast ? null : volume;
  }

  /** A request that must be submitted, or null if too many are about. */
  @Nullable OpenAhead prepare(String path, Volume volume, Forecast forecast, double worth) {
    if (inUse.get() >= MAX_DESCRIPTORS) {
      return null;
    }
    inUse.incrementAndGet();
    return new OpenAhead(path, volume, forecast, worth, this, tiers);
  }

  void finished(String path, long fileBlocks) {
    inUse.decrementAndGet();
    if (fileBlocks >= 0) {
      cache.hints.fileEndsAt(path, fileBlocks);
    }
  }

  /** Whether any descriptor is open or about to be. */
  boolean isBusy() {
    return inUse.get() > 0;
  }

  /**
   * Lets a request read through a descriptor of the file, and tells whether one had to be opened.
   */
  boolean visit(String path, OpenAhead request) {
    CachedFile known = cache.files.find(path);
    OpenFile lender = known == null ? null : known.borrow();
    if (lender != null) {
      try {
        request.fetchThrough(lender);
      } finally {
        if (!lender.giveBack()) {
          lender.file.freshness.drop(null);
        }
      }
      return false;
    }
    Stamp stamp = cache.isStopped() || !origins.includes(path) ? null : origins.stampOf(path);
    Origins.OwnDescriptor descriptor =
        stamp == null || isLocked(cache.files.find(stamp), stamp) ? null : origins.open(path);
    if (stamp == null || descriptor == null) {
      return false;
    }
    boolean regular = true;
    try {
      stamp = descriptor.stamp();
    } catch (IOException replacedMeanwhile) {
      regular = false;
    }
    OpenFile reader = cache.open(stamp, descriptor);
    try {
      if (regular) {
        request.fetchThrough(reader);
      }
    } finally {
      reader.stopLending();
      var visited = new Parked(descriptor, stamp, reader.file);
      if (!tryClose(visited)) {
        inUse.incrementAndGet();
        parked.add(visited);
      }
    }
    return true;
  }

  /**
   * Closes the parked descriptors whose files are no longer locked. It may block on their origin.
   */
  void closeParked() {
    for (int left = parked.size(); left > 0; left--) {
      Parked next = parked.poll();
      if (next != null && tryClose(next)) {
        inUse.decrementAndGet();
      } else if (next != null) {
        parked.add(next);
      }
    }
  }

  boolean hasParked() {
    return !parked.isEmpty();
  }

  private boolean tryClose(Parked own) {
    synchronized (own.file.closeGate) {
      if (own.file.lockers > 0 || origins.isLockedNow(own.stamp, own.descriptor)) {
        return false;
      }
      own.descriptor.close();
    }
    cache.files.release(own.file);
    return true;
  }

  private boolean isLocked(@Nullable CachedFile file, Stamp stamp) {
    return (file != null && file.lockers > 0) || origins.isLocked(stamp);
  }
}
