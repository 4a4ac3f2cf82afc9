package io.foreread.cache.plan;

import io.foreread.cache.base.Strips;
import io.foreread.cache.base.Tuning;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.predictor.forecast.Forecast;

/**
 * Puts a {@link Price} on a forecast's next block (Patterson et al., section 4; Liu et al., section
 * 3.2.2).
 *
 * <p>A block that is read saves the device's latency, less the wait that remains when the device
 * and not the program sets the pace. A block that is not read costs the device's time for it, and
 * more when others are waiting. So a single spindle gets only near-certain prefetches, or long runs
 * that come in one request, and a wide device gets likely ones too. The price of the room for it is
 * the target's to name.
 */
final class Arbiter {

  private final Strips strips;
  private double thinkNanos;
  private int forecasts = 1;
  private long room;
  private boolean started;
  private boolean sampled;
  private double chance;

  Arbiter(Strips strips) {
    this.strips = strips;
  }

  /**
   * Begins to weigh one forecast, of so many that hold blocks. A {@code sampled} one has no
   * horizon, since the program may have gone far by the next sample.
   */
  void begin(double thinkNanos, int forecasts, boolean sampled) {
    this.sampled = sampled;
    this.thinkNanos = thinkNanos;
    this.forecasts = Math.max(1, forecasts);
    this.started = false;
  }

  /** Blocks that wait to be read may take half of their target. */
  void into(PrefetchTarget target) {
    room = Math.max(1, target.capacity() / 2 / forecasts - 1);
  }

  /**
   * Whether to fetch a forecast's candidate now.
   *
   * @param width how many such devices share the forecast's blocks
   * @param coalescedBlocks the blocks of a request, already decided on, that it would join
   */
  boolean approves(Forecast forecast, Device device, int width, int coalescedBlocks) {
    double distance = (double) forecast.distance();
    if (distance >= room) {
      return false;
    }
    chance = forecast.probability();
    Gauge gauge = device.gauge();
    double latency = gauge.latency();
    int parallelism = gauge.parallelism() * width;
    double perRequest =
        forecast.isContiguous()
            ? Math.min(strips.blocks(), Math.max(1, chance / (1.001 - chance)))
            : 1;
    double slack = !started && distance >= Tuning.BATCHING_DISTANCE ? Tuning.BATCHING_SLACK : 1;
    double saving;
    boolean seeks = latency > Tuning.SEEK_NANOS && gauge.provenParallelism() <= Tuning.FEW_HEADS;
    // The blocks of a short run are mostly of one read, which is not to be split in two requests.
    boolean completes = coalescedBlocks > 0 && !forecast.isContiguous();
    double waste =
        (completes || (coalescedBlocks > 0 && seeks) ? Tuning.COALESCED_WASTE : Tuning.LEAST_WASTE)
                * latency
            + Tuning.DRIVER_NANOS;
    if ((sampled && !forecast.isContiguous())
        || strips.noticeOf(forecast) * slack
            < horizon(latency, gauge.parallelism(), width, perRequest, forecast.isContiguous())) {
      double remainingWait =
          coalescedBlocks > 0
              ? 0
              : Math.max(
                  0,
                  Math.min(
                              latency,
                              gauge.readers()
                                  * Math.max(
                                      latency / (parallelism + gauge.readers() - 1),
                                      gauge.nanosPerRequest() / width))
                          / perRequest
                      - thinkNanos);
      double busy =
          coalescedBlocks > 0 ? 0 : Math.min(1, (double) device.running() / gauge.parallelism());
      saving = latency - remainingWait;
      waste = (waste + remainingWait) * (1 + busy / 2) * slack;
    } else {
      // It could wait. Joining a request saves only its share of a later request (Patterson, 5.4).
      saving =
          coalescedBlocks == 0
              ? 0
              : (latency / parallelism + Tuning.DRIVER_NANOS) / (completes ? 1 : coalescedBlocks);
    }
    boolean worthwhile = Price.gain(chance, saving, waste) > 0;
    started |= worthwhile && !forecast.isDetour();
    return worthwhile;
  }

  boolean fetchesWholeStrips(Forecast forecast) {
    return strips.fetchesWhole(forecast, room);
  }

  /** The misses per reference saved by holding the approved candidate until it is read. */
  double worthOf(Forecast forecast) {
    return chance / (1 + forecast.distance() * forecast.interval());
  }

  /** In blocks: beyond it a fetch can wait and still be in time, or would only sit in the queue. */
  private double horizon(
      double latency, int parallelism, int width, double perRequest, boolean contiguous) {
    int request = contiguous ? strips.blocks() : 1;
    double needed =
        Tuning.HORIZON_MARGIN * latency * (1 + (perRequest - 1) / strips.blocks()) / thinkNanos;
    int depth =
        Math.max(
            2 * parallelism,
            chance > Forecast.CERTAIN && !contiguous ? Tuning.SORTABLE_REQUESTS : 4);
    return Math.max(1, Math.min(needed, (double) depth * width * request));
  }
}
