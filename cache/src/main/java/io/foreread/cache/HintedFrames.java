package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.HintLists;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The frames that only a hint is keeping, by when they will next be read. Guarded by {@link
 * Replacement}.
 */
final class HintedFrames {
  private final HintLists hints;
  private final FrameList members = new FrameList();
  private final TreeMap<Long, Frame> byNextUse = new TreeMap<>();
  private int withdrawals;

  HintedFrames(HintLists hints) {
    this.hints = hints;
  }

  /** Takes in a frame if a hint says that its block will be read. */
  boolean adopt(Frame frame, Content content) {
    long nextUse = hints.nextUse(content.path, frame.block);
    if (nextUse == HintLists.NEVER) {
      return false;
    }
    // The low bits keep blocks of several lists that are due together apart.
    frame.nextUse = nextUse << 16;
    while (byNextUse.putIfAbsent(frame.nextUse, frame) != null) {
      frame.nextUse++;
    }
    members.add(frame);
    return true;
  }

  void remove(Frame frame) {
    if (frame.list == members) {
      byNextUse.remove(frame.nextUse);
      FrameList.unlink(frame);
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

  /** The frame needed last, of those that nobody is using. */
  @Nullable Frame furthest() {
    if (!byNextUse.isEmpty()) {
      for (Frame frame : byNextUse.descendingMap().values()) {
        if (!frame.isBusy()) {
          return frame;
        }
      }
    }
    return null;
  }

  /** How many hinted blocks will be read before the frame's. */
  long distanceOf(Frame frame) {
    return (frame.nextUse >> 16) - hints.progress();
  }

  /**
   * What keeping the frame saves, in misses per reference: the device's time to prefetch it again,
   * spread over the wait (Patterson, equation 9).
   */
  double worthOf(Frame frame) {
    int parallelism = requireNonNull(frame.content).file.volume.device.gauge().parallelism();
    return 1.0 / parallelism / Math.max(1, distanceOf(frame));
  }
}
