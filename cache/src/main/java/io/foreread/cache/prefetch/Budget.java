package io.foreread.cache.prefetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Throttle;
import org.jspecify.annotations.Nullable;

/**
 * What the agent may have under way on one device: the requests and bytes in flight, the operator's
 * caps, the room at the destination, and the delay that it may cause the program's own reads.
 */
final class Budget {
  /**
   * The most that is in flight, and the point from which a request waits in the device, as
   * multiples of what keeps it busy.
   */
  private static final double WINDOW = 2;

  private static final double QUEUEING = 1.25;

  /**
   * The device is left to run empty once in so many round trips, since only then does its latency
   * show.
   */
  private static final int TRIPS_BETWEEN_DRAINS = 256;

  /**
   * Prefetches may delay the program by this share of its time beyond what they save, so that new
   * ones can be tried.
   */
  private static final double DELAY_SHARE = 0.01;

  /** And by this much before they have saved anything. */
  private static final double DELAY_CREDIT_NANOS = 100e6;

  final DeviceModel device;
  private final Throttle throttle;

  private int requests;
  private long loneRequests;
  private @Nullable Request latest;
  private long bytes;
  private long lastEndedAt;
  private long measuredAt;

  /**
   * A token bucket of delay. As in LEDBAT (RFC 6817), prefetching backs off when others begin to
   * wait.
   */
  private double delayTokens = DELAY_CREDIT_NANOS;

  private long refilledAt;

  Budget(DeviceModel device, Throttle throttle, long now) {
    this.device = device;
    this.throttle = throttle;
    this.lastEndedAt = now - Long.MAX_VALUE / 2;
    this.refilledAt = now;
    this.measuredAt = now;
  }

  /** Whether another request may be in flight, if at most {@code most} may. */
  boolean hasSlot(int most, long now) {
    // The first few requests go one at a time, unless the program's own reads have shown the
    // latency.
    boolean drains =
        (loneRequests < (device.knowsMisses() ? 1 : 4)
                && device.requestBytes < DescriptorPool.REQUEST_BYTES)
            || (double) (now - measuredAt)
                > TRIPS_BETWEEN_DRAINS * device.nanosAlone(device.requestBytes);
    return throttle.allows()
        && (requests == 0
            || (!drains && requests < most && !device.isFilledBy(requests, bytes, WINDOW)));
  }

  /** Whether the operator's caps forbid another request now. */
  boolean isCapped() {
    return !throttle.allows();
  }

  boolean isIdle() {
    return requests == 0;
  }

  /** Whether another request would have to wait in the device. */
  boolean queues() {
    return requests > 0 && device.isFilledBy(requests, bytes, QUEUEING);
  }

  /** Whether any request has been in flight since a time. */
  boolean wasBusySince(long nanos) {
    return requests > 0 || lastEndedAt - nanos > 0;
  }

  /**
   * Why a request that has a slot and is worth its price cannot be made all the same; null if it
   * can.
   */
  @Nullable Refusal refusalOf(Request request, Destination destination, long now) {
    if (delayTokens < DELAY_CREDIT_NANOS) {
      delayTokens =
          Math.min(DELAY_CREDIT_NANOS, delayTokens + DELAY_SHARE * (double) (now - refilledAt));
    }
    refilledAt = now;
    Cause cause = request.candidate.cause;
    // The fetching at the start delays the program at first, and pays later if its pages are read.
    if (delayTokens <= 0
        && !cause.isNamed()
        && !request.candidate.replacesReadAhead
        && !(cause.isWarmUp() && request.candidate.chance > 0.5)) {
      return Refusal.BACKING_OFF;
    }
    return destination.hasRoom(requireNonNull(request.version), cause, request.bytes())
        ? null
        : Refusal.NO_ROOM;
  }

  /**
   * Takes in waiting that prefetches have caused scattered reads, or if negative have spared them.
   * Old gains and losses count only so far.
   */
  void delayed(double nanos) {
    delayTokens =
        Math.max(-4 * DELAY_CREDIT_NANOS, Math.min(4 * DELAY_CREDIT_NANOS, delayTokens - nanos));
  }

  void submitted(Request request, long now) {
    request.submittedAt = now;
    request.alone = requests == 0;
    if (latest != null) {
      latest.alone = false;
    }
    latest = request;
    requests++;
    bytes += request.bytes();
    throttle.charge(request.bytes(), 1);
  }

  /** Frees a request's slot, and corrects the model of the device by it. */
  void completed(Request request) {
    requests--;
    bytes -= request.bytes();
    lastEndedAt = request.endedAt;
    latest = latest == request ? null : latest;
    if (request.alone) {
      loneRequests++;
      measuredAt = request.endedAt;
    }
    FileVersion version = request.version;
    // Pages that the kernel had already say nothing about the device. Its read-ahead brings many of
    // a served run's pages too. One slow first request must not make all later ones seem so quick.
    boolean waited = (double) request.nanos() > device.missNanos() / 2 || !device.knowsMisses();
    if (version != null && request.arrived && (!version.watched || waited)) {
      boolean showsLatency =
          version.watched
              ? DeviceModel.stallOf(request.nanos(), request.bytes()) > 0
              : waited || request.candidate.cause != Cause.STREAM;
      if (request.alone && request.timed && showsLatency) {
        device.recordLatency(request.nanos(), request.bytes(), true);
      }
      device.recordDelivery(request.submittedAt, request.endedAt, request.bytes());
    } else if (version != null && request.arrived) {
      device.recordQuickDelivery();
    }
  }
}
