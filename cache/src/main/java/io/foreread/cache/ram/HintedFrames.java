package io.foreread.cache.ram;

import io.foreread.predictor.hint.HintLists;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The frames that only a hint is keeping, by when they will next be read. Guarded by {@link
 * Replacement}.
 */
final class HintedFrames {

  private final HintLists hints;
  private final FrameList members = new FrameList();

  private final NavigableMap<Long, Frame> byNextUse = new TreeMap<>();
  private int withdrawals;

  HintedFrames(HintLists hints) {
    this.hints = hints;
  }

  /** Takes in a frame if a hint says that its block will be read. */
  boolean adopt(Frame frame) {
    long nextUse = hints.nextUse(frame.version().path, frame.block());
    if (nextUse != HintLists.NEVER) {
      // The low bits keep blocks of several lists that are due together apart.
      frame.hintedFor(nextUse << 16);
      while (byNextUse.putIfAbsent(frame.hintedFor(), frame) != null) {
        frame.hintedFor(frame.hintedFor() + 1);
      }
      members.add(frame);
    }
    return nextUse != HintLists.NEVER;
  }

  void remove(Frame frame) {
    if (members.contains(frame)) {
      byNextUse.remove(frame.hintedFor(), frame);
      frame.unlink();
    }
  }

  /** Hands back the frames whose hints have been read or withdrawn, to be judged afresh. */
  void returnSpent(FrameList to) {
    boolean all = withdrawals != hints.withdrawals();
    withdrawals = hints.withdrawals();
    while (!byNextUse.isEmpty() && (all || distanceOf(byNextUse.firstEntry().getValue()) < 0)) {
      to.add(byNextUse.pollFirstEntry().getValue());
    }
  }

  /** The frame to give up for a block at a distance: an idle one that is needed later than that. */
  @Nullable Frame victimFor(long distance) {
    for (Frame frame : byNextUse.descendingMap().values()) {
      if (!frame.isBusy()) {
        return distanceOf(frame) > distance ? frame : null;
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
    return 1 / (2 * frame.version().file.volume.device.depth()) / Math.max(1, distanceOf(frame));
  }
}
