package io.foreread.cache.prefetch;

import io.foreread.disks.device.DeviceModel;

/**
 * The one rule by which every fetch is judged: the stall that it is expected to spare, less the
 * stall that it is expected to cause, both in nanoseconds of the program's time (Patterson et al.,
 * section 4). A fetch is made only if that is positive, and the highest price goes first.
 */
public final class Price {
  /**
   * A fetch that nobody reads costs this share of what it was to spare, even on an idle device:
   * memory, bandwidth and money.
   */
  private static final double WASTE = 0.25;

  /** No fetch pays at a lower chance than this, however slow its device. */
  public static final double LEAST_CHANCE = WASTE / (1 + WASTE);

  /** Even an idle device charges this share of its time, since others may want it. */
  private static final double IDLE_SHARE = 0.3;

  /**
   * The program's pace comes in bursts, so a fetch starts this many times its own duration before
   * it is due.
   */
  private static final int HORIZON = 3;

  private Price() {}

  /**
   * The price of so many bytes of a candidate.
   *
   * @param queues whether the request would wait in the device behind others, and so delay all that
   *     come after it
   */
  static double of(
      Candidate candidate, long bytes, DeviceModel device, boolean queues, double evictionNanos) {
    double share =
        candidate.to > candidate.from
            ? (double) bytes / (double) (candidate.to - candidate.from)
            : 1;
    double stall = share * candidate.trips * device.latency();
    // What is not due within the horizon can be fetched later just as well.
    double horizon = HORIZON * device.slack * device.nanosAlone(bytes);
    double due = candidate.expectation == null ? 0 : candidate.expectation.dueNanos();
    double urgency = due > horizon ? 0 : 1 - due / horizon / 16;
    double spared =
        (1 - device.queueingShare())
            * urgency
            * (candidate.chance - (1 - candidate.chance) * wasteOn(device))
            * stall;
    // A fetch that is read would have taken the device's time anyway. One that is not takes it from
    // the program.
    double wasted =
        (1 - candidate.chance)
            * device.serviceNanos(bytes)
            * device.utilization()
            * Math.max(1, device.waitingThreads());
    return candidate.replacesReadAhead
        ? device.latency()
        : spared - 2 * wasted - costOf(bytes, device, queues) - evictionNanos;
  }

  /** The chance at which waste and gain cancel out on a device. */
  public static double leastChance(DeviceModel device) {
    return wasteOn(device) / (1 + wasteOn(device));
  }

  /**
   * The processor's work on a fetch matters only where the device is quick. A request that is paid
   * for must be more likely to be used than not.
   */
  private static double wasteOn(DeviceModel device) {
    return Math.max(
        device.chargesRequests ? 1 : WASTE,
        1.5 * DeviceModel.LEAST_SERVICE_NANOS / device.latency());
  }

  /**
   * While the device works on a fetch, each thread that waits for it loses the part of that time
   * which the device had no spare room for.
   */
  private static double costOf(long bytes, DeviceModel device, boolean queues) {
    return device.serviceNanos(bytes)
        * Math.max(IDLE_SHARE, device.waitingThreads() * (queues ? 1 : device.utilization()));
  }

  /**
   * The rent-or-buy rule: the stall that a range must be expected to spare for it to be fetched
   * whole. Less will do if it is kept on a disk, since later runs gain too.
   */
  public static double ofFilling(long bytes, DeviceModel device, boolean outlastsRun) {
    return costOf(bytes, device, false) * (outlastsRun ? IDLE_SHARE : 1);
  }
}
