package io.foreread.cache.plan;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.MountTraits;
import io.foreread.cache.file.Volume;

/**
 * Measures a mount's bandwidth from the fills themselves, and says how much they may have under
 * way. As in TCP BBR (Cardwell et al., 2016), that is a multiple of bandwidth times latency: more
 * would only lengthen the queue in which the program's own reads wait.
 */
final class Link {
  /** No link is taken to be faster than a gigabyte a second: bytes cost processor time too. */
  static final double LEAST_NANOS_PER_BYTE = 1;

  private static final long FIRST_WINDOW = 1 << 20;

  /** Enough for a gigabyte a second at the latency of an object store. */
  private static final long MAX_WINDOW = 32 << 20;

  /** Lets the window triple in each round, and keeps the link full when workers are late. */
  private static final int GAIN = 3;

  /** The bandwidth is known when it has grown by less than a quarter for this many rounds. */
  private static final int FLAT_ROUNDS = 2;

  /** An old best fades, since the link may have become busier. */
  private static final double FADING = 0.99;

  /**
   * Where descriptors must read in order, a pool of them was measured to be at least this much
   * faster than one.
   */
  private static final int POOL_GAIN = 3;

  private final Volume volume;

  /** In bytes a nanosecond. */
  @GuardedBy("this")
  private double best;

  @GuardedBy("this")
  private double bestAtLastGrowth;

  /** What a piece took in the first round, when the queue was short. */
  @GuardedBy("this")
  private double firstPieceNanos;

  @GuardedBy("this")
  private int firstPieces;

  /** What has arrived in this round, in how much busy time, and when last. */
  @GuardedBy("this")
  private long roundBytes;

  @GuardedBy("this")
  private long roundNanos;

  @GuardedBy("this")
  private long arrivedAt;

  @GuardedBy("this")
  private long window = FIRST_WINDOW;

  @GuardedBy("this")
  private int flatRounds;

  @GuardedBy("this")
  private boolean everMeasured;

  Link(Volume volume) {
    this.volume = volume;
  }

  /**
   * Takes in a piece. One may seem to take no time, if the kernel had its end already, so the rate
   * is taken over a round of two windows.
   *
   * @param flatOut whether only the link set the pace, which a scan's reader may have done
   */
  synchronized void arrived(long bytes, long began, long ended, boolean flatOut) {
    roundNanos +=
        Math.max(0, arrivedAt == 0 ? ended - began : Math.min(ended - began, ended - arrivedAt));
    arrivedAt = ended;
    if (best == 0) {
      firstPieceNanos += ((double) (ended - began) - firstPieceNanos) / ++firstPieces;
    }
    roundBytes += bytes;
    if (roundBytes < 2 * Math.max(window, FIRST_WINDOW)) {
      return;
    }
    best = Math.max(best * FADING, (double) roundBytes / (double) Math.max(1, roundNanos));
    roundBytes = 0;
    roundNanos = 0;
    if (flatOut) {
      boolean grew = best > 1.25 * bestAtLastGrowth;
      bestAtLastGrowth = grew ? best : bestAtLastGrowth;
      flatRounds = grew ? 0 : Math.min(FLAT_ROUNDS, flatRounds + 1);
      everMeasured |= flatRounds == FLAT_ROUNDS;
    }
  }

  synchronized boolean isMeasured() {
    return flatRounds == FLAT_ROUNDS || volume.traits.wantsOrder();
  }

  synchronized void measureAgain() {
    flatRounds = 0;
  }

  /** How long so many bytes take; the best case until that has been measured. */
  synchronized double nanosFor(long bytes) {
    MountTraits traits = volume.traits;
    double perByte =
        traits.wantsOrder() ? traits.nanosPerByte() / POOL_GAIN : everMeasured ? 1 / best : 0;
    return (double) bytes * Math.max(LEAST_NANOS_PER_BYTE, perByte);
  }

  /** The bytes to have under way. A fill that gives way keeps no queue at all. */
  synchronized long window(double missNanos, boolean givesWay) {
    if (volume.traits.wantsOrder()) {
      return MAX_WINDOW;
    }
    // The kernel's read-ahead has half done a sequential reader's misses, so they may seem short.
    double latency = givesWay ? missNanos : Math.max(missNanos, firstPieceNanos);
    window =
        best == 0
            ? FIRST_WINDOW
            : Math.min(MAX_WINDOW, (long) (best * latency * (givesWay ? 1 : GAIN)));
    return window;
  }
}
