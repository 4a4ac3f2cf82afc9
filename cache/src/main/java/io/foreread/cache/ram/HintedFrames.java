package io.foreread.cache.ram;

import io.foreread.predictor.hint.HintLists;
import java.util.BitSet;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The frames that only a hint is keeping, by when they will next be read. Guarded by {@link
 * Replacement}.
 */
final class HintedFrames {
  /** A fetch this near overrules the plan, which may be out of date. */
  private static final int URGENT = 8;

  private final HintLists hints;
  private final FrameList members = new FrameList();

  /** The frames that the plan of hinted reads means to keep until they are read, and the others. */
  private final NavigableMap<Long, Frame> kept = new TreeMap<>();

  private final NavigableMap<Long, Frame> expendable = new TreeMap<>();
  private BitSet plan = new BitSet();
  private long planStart;
  private int withdrawals;

  HintedFrames(HintLists hints) {
    this.hints = hints;
  }

  /** Takes a plan, whose bit n says that the block read at {@code progress + n} is to be kept. */
  void follow(long progress, BitSet newPlan) {
    boolean changes = !plan.isEmpty() || !newPlan.isEmpty();
    plan = newPlan;
    planStart = progress;
    if (changes) {
      kept.clear();
      expendable.clear();
      for (Frame frame = members.oldest(); frame != null; frame = frame.younger()) {
        file(frame, frame.hintedFor() >> 16);
      }
    }
  }

  /** Adds a block that has just been fetched to those that the plan keeps. */
  void keep(long nextUse) {
    if (nextUse >= planStart) {
      plan.set((int) (nextUse - planStart));
    }
  }

  /** Takes in a frame if a hint says that its block will be read. */
  boolean adopt(Frame frame) {
    long nextUse = hints.nextUse(frame.version().path, frame.block());
    if (nextUse != HintLists.NEVER) {
      file(frame, nextUse);
      members.add(frame);
    }
    return nextUse != HintLists.NEVER;
  }

  private void file(Frame frame, long nextUse) {
    // The low bits keep blocks of several lists that are due together apart.
    frame.hintedFor(nextUse << 16);
    while (mapOf(frame).putIfAbsent(frame.hintedFor(), frame) != null) {
      frame.hintedFor(frame.hintedFor() + 1);
    }
  }

  private NavigableMap<Long, Frame> mapOf(Frame frame) {
    long position = (frame.hintedFor() >> 16) - planStart;
    return position >= 0 && position < plan.length() && plan.get((int) position)
        ? kept
        : expendable;
  }

  void remove(Frame frame) {
    if (members.contains(frame)) {
      kept.remove(frame.hintedFor(), frame);
      expendable.remove(frame.hintedFor(), frame);
      frame.unlink();
    }
  }

  /** Hands back the frames whose hints have been read or withdrawn, to be judged afresh. */
  void returnSpent(FrameList to) {
    boolean all = withdrawals != hints.withdrawals();
    withdrawals = hints.withdrawals();
    returnSpent(kept, all, to);
    returnSpent(expendable, all, to);
  }

  private void returnSpent(NavigableMap<Long, Frame> frames, boolean all, FrameList to) {
    while (!frames.isEmpty() && (all || distanceOf(frames.firstEntry().getValue()) < 0)) {
      to.add(frames.pollFirstEntry().getValue());
    }
  }

  /** The frame to give up for a block at a distance: an idle one that is needed later than that. */
  @Nullable Frame victimFor(long distance) {
    Frame victim = furthest(expendable, distance);
    return victim == null && distance < URGENT ? furthest(kept, distance) : victim;
  }

  private @Nullable Frame furthest(NavigableMap<Long, Frame> frames, long beyond) {
    if (!frames.isEmpty()) {
      for (Frame frame : frames.descendingMap().values()) {
        if (!frame.isBusy()) {
          return distanceOf(frame) > beyond ? frame : null;
        }
      }
    }
    return null;
  }

  /** How many hinted blocks will be read before the frame's. */
  private long distanceOf(Frame frame) {
    return (frame.hintedFor() >> 16) - hints.progress();
  }

  /**
   * What keeping the frame saves, in misses per reference: the device's time to prefetch it again,
   * spread over the wait (Patterson, equation 9).
   */
  double worthOf(Frame frame) {
    int parallelism = frame.version().file.volume.device.gauge().parallelism();
    return 1.0 / parallelism / Math.max(1, distanceOf(frame));
  }
}
