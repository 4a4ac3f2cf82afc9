package io.foreread.cache.ram;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.device.LogicalClock;
import io.foreread.predictor.hint.HintLists;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Decides which frame to give up. A hit only marks its frame; the lists are put right here, under
 * this object's monitor, when a miss or a prefetch needs room.
 *
 * <ul>
 *   <li>{@code ahead} holds prefetched blocks while their forecast awaits them. They grow younger
 *       with each step of their run, not older, which is Gill's cure for sequential misses.
 *   <li>{@code probation} holds blocks read once, so a scan evicts only itself.
 *   <li>{@code reused} holds blocks read again, as a clock. Returning ghosts move the boundary
 *       between these two.
 *   <li>{@code hinted} takes a victim of either list if a hint covers it.
 * </ul>
 *
 * The cheaper of the unhinted victim and the hinted block needed last is the one to go, and a
 * prefetch gets it only if it is worth more (Patterson, section 4.7) and is needed sooner
 * (Kimbrel).
 */
public final class Replacement {

  /** The worth of a block for which room must be made at any price. */
  public static final double NEEDED = Double.POSITIVE_INFINITY;

  /** One huge page. */
  private static final int SLAB_BYTES = 2 << 20;

  /** Bounds the time for which one eviction holds the monitor. */
  private static final int MAX_STEPS = 4096;

  /**
   * The frames that are looked at for each new one. About one in so many is left with the bytes of
   * a dropped file.
   */
  private static final int SWEPT_PER_TAKE = 16;

  /** Every frame, and where the search for stale ones has got to. */
  private final List<Frame> all = new ArrayList<>();

  private int sweepAt;

  private final FrameList free = new FrameList();
  private final FrameList ahead = new FrameList();
  private final FrameList probation = new FrameList();
  private final FrameList reused = new FrameList();

  private final HintedFrames hinted;
  private final FrameIndex index;
  private final Ghosts ghosts;
  private final LogicalClock clock;
  private final Counters counters;
  private final IntFunction<ByteBuffer> memory;
  private final int blockSize;

  public final int capacity;
  private int probationTarget;
  private int created;

  private @Nullable ByteBuffer slab;

  Replacement(
      CacheSettings settings,
      FrameIndex index,
      HintLists hints,
      LogicalClock clock,
      Counters counters,
      IntFunction<ByteBuffer> memory) {
    this.blockSize = settings.blockSize();
    this.capacity = settings.memory().frames();

    this.index = index;
    this.hinted = new HintedFrames(hints);
    this.ghosts = new Ghosts(capacity);
    this.clock = clock;
    this.counters = counters;
    this.memory = memory;
    this.probationTarget = capacity / 4;
  }

  /** The frames to be had without evicting anything. */
  public synchronized int spare() {
    return capacity - created + free.size();
  }

  /**
   * Returns a held frame that is assigned to a block, or null if none is to be had at the price.
   *
   * @param worth the misses per reference that the frame would save
   * @param distance how many blocks will be read before this one
   */
  synchronized @Nullable Frame take(
      FileVersion version, long block, Load load, double worth, long distance) {
    Cause cause = load.cause();

    if (free.size() == 0) {
      freeStale(SWEPT_PER_TAKE);
    }
    Frame frame = free.oldest();
    if (frame == null) {
      frame = created < capacity ? create() : evict(worth, distance);
    }
    if (frame != null) {
      Ghosts.Past past =
          cause != Cause.DEMAND && !cause.isForecast()
              ? Ghosts.Past.UNKNOWN
              : ghosts.returned(version, block);
      if (past != Ghosts.Past.UNKNOWN) {
        int target = probationTarget + (past == Ghosts.Past.PROBATION ? 1 : -1);
        probationTarget = Math.max(capacity / 8, Math.min(target, capacity - capacity / 16));
      }
      frame.assign(version, block, load);

      (cause.isForecast() ? ahead : past == Ghosts.Past.UNKNOWN ? probation : reused).add(frame);
    }
    return frame;
  }

  /**
   * Looks at the next few frames, and frees those of files that have changed or been forgotten.
   * Each keeps its file on the heap.
   */
  public synchronized void freeStale(int frames) {
    for (int left = Math.min(frames, all.size()); left > 0; left--) {
      sweepAt = (sweepAt + 1) % all.size();
      Frame frame = all.get(sweepAt);
      if (frame.isStale()) {
        reclaim(frame);
      }
    }
  }

  /** Frees a frame that the caller holds and has not published. */
  synchronized void release(Frame frame) {
    clear(frame);
    free.add(frame);
  }

  /**
   * Frees a published frame at once if it is stale and idle; otherwise eviction will come to it.
   */
  synchronized void reclaim(Frame frame) {
    if (frame.tryHold()) {
      if (frame.isStale()) {
        countWaste(frame);
        release(frame);
      } else {
        frame.publish();
      }
    }
  }

  private Frame create() {
    int perSlab = Math.max(1, SLAB_BYTES / blockSize);
    if (created % perSlab == 0) {
      slab = memory.apply(Math.min(perSlab, capacity - created) * blockSize);
    }
    var frame = new Frame(requireNonNull(slab), created++ % perSlab * blockSize);
    all.add(frame);
    return frame;
  }

  private @Nullable Frame evict(double worth, long distance) {
    releaseAhead();
    hinted.returnSpent(probation);
    for (int attempt = 0; attempt < 4; attempt++) {
      Frame victim = unhintedVictim();
      double cost = victim == null || victim.isStale() ? 0 : ghosts.worthOfFrame(clock.now());
      Frame furthest = hinted.victimFor(distance);
      if (furthest != null && (victim == null || hinted.worthOf(furthest) < cost)) {
        victim = furthest;
        cost = hinted.worthOf(furthest);
      }
      if (victim == null && worth == NEEDED) {
        victim = anyIdle();
      }
      if (victim == null || cost >= worth) {
        return null;
      }
      if (victim.tryHold()) {
        if (!victim.isStale()
            && victim.wasRead()
            && (probation.contains(victim) || reused.contains(victim))) {
          ghosts.evicted(victim.version(), victim.block(), reused.contains(victim));
        }
        countWaste(victim);
        clear(victim);
        return victim;
      }
    }
    return null;
  }

  /** Moves on the blocks that have been read, or whose run has ended, keeping their order. */
  private void releaseAhead() {
    int turned = 0;
    for (Frame frame; turned < 2 && (frame = ahead.oldest()) != null; ) {
      if (!frame.isAwaited()) {
        probation.add(frame);
      } else if (ahead.size() > capacity / 8) {
        // A slow run must not keep what faster ones have finished with.
        ahead.add(frame);
        turned++;
      } else {
        return;
      }
    }
  }

  /** Turns the clocks until the oldest frame of a list has nothing to be said for it. */
  private @Nullable Frame unhintedVictim() {
    int keptInProbation = 0;
    int keptInReused = 0;
    for (int step = 0; step < MAX_STEPS; step++) {
      boolean probationLeft = keptInProbation < probation.size();
      boolean reusedLeft = keptInReused < reused.size();
      boolean overTarget = probation.size() + ahead.size() >= probationTarget;
      FrameList list = probationLeft && (overTarget || !reusedLeft) ? probation : reused;
      Frame frame = probationLeft || reusedLeft ? list.oldest() : null;
      if (frame == null) {
        return null;
      }
      if (frame.isBusy() || (frame.isAwaited() && !frame.isStale())) {
        list.add(frame);
        keptInProbation += list == probation ? 1 : 0;
        keptInReused += list == reused ? 1 : 0;
      } else if (frame.isStale()) {
        return frame;
      } else if (!hinted.adopt(frame)) {
        // A block that was read again under a hint has shown nothing about unhinted reads.
        if (frame.reuses() == 0 || frame.cause() == Cause.HINT) {
          return frame;
        }
        frame.forgetReuses();
        reused.add(frame);
      }
    }
    return null;
  }

  /** The last resort of a read that is waiting. */
  private @Nullable Frame anyIdle() {
    for (FrameList list : new FrameList[] {probation, reused, ahead}) {
      for (Frame frame = list.oldest(); frame != null; frame = frame.younger()) {
        if (!frame.isBusy()) {
          return frame;
        }
      }
    }
    return hinted.victimFor(Long.MIN_VALUE);
  }

  private void countWaste(Frame frame) {
    if (frame.cause() != Cause.DEMAND && !frame.wasRead()) {
      counters.wasted.add(frame.cause(), 1);
    }
  }

  private void clear(Frame frame) {
    index.remove(frame);
    hinted.remove(frame);
    frame.clear();
  }
}
