package io.foreread.cache.kernel;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.disks.queue.Request;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Forecast;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Asks the kernel for a few ranges of a file at once, and then waits for them by reading the last
 * byte of each. The wait is what lets the device's queue pace the requests and measure them.
 */
final class PageRequest extends Request {
  /** Each request costs a thread's wake-up, which this many ranges make negligible. */
  private static final int MAX_RANGES = 16;

  /** A range longer than this is many reads to the device, so its time says little about one. */
  private static final int LONGEST_MEASURED = 256 << 10;

  /** The kernel cuts a range into requests of this size, unless the mount says otherwise. */
  static final int KERNELS_REQUEST = 128 << 10;

  final FileVersion version;

  private final Cause cause;
  private final @Nullable Forecast forecast;
  private final boolean certain;
  private final boolean contiguous;
  private final double ticks;
  private final KnownPages known;
  private final Counters counters;
  private final Scheduler scheduler;
  private final ByteBuffer sink;

  /** The start and the end of each range. */
  private final long[] bounds;

  private int ranges;
  private int blocks;
  private long newBytes;
  private long lastPosition;
  private PrefetchTarget.@Nullable Progress progress;

  private boolean asked;

  PageRequest(
      FileVersion version,
      Cause cause,
      @Nullable Forecast forecast,
      double ticks,
      KnownPages known,
      Counters counters,
      Scheduler scheduler,
      ByteBuffer sink) {
    super(version.file.volume.device);
    this.version = version;
    this.cause = cause;
    this.forecast = forecast;
    this.ticks = ticks;
    this.known = known;
    this.counters = counters;
    this.scheduler = scheduler;
    this.sink = sink;
    this.certain = forecast == null || forecast.probability() > Forecast.CERTAIN;
    this.contiguous = forecast != null && forecast.isContiguous();
    // Several requests share the device, or it would be idle between two.
    this.bounds =
        new long[2 * Math.max(1, Math.min(MAX_RANGES, device().gauge().parallelism() / 4))];
  }

  /** The length of the last range if these bytes adjoin it, or else zero. */
  long adjoining(long from, long to) {
    long start = bounds[2 * ranges - 2];
    long end = bounds[2 * ranges - 1];
    return from <= end && to >= start ? end - start : 0;
  }

  boolean hasRoomForRange() {
    return 2 * ranges < bounds.length && !contiguous;
  }

  /**
   * Adds the bytes of some blocks, of which so many were not held, to the last range or as a new
   * one.
   */
  void add(long from, long to, boolean joins, long fresh, int count) {
    ranges += joins ? 0 : 1;
    bounds[2 * ranges - 2] = joins ? Math.min(from, bounds[2 * ranges - 2]) : from;
    bounds[2 * ranges - 1] = joins ? Math.max(to, bounds[2 * ranges - 1]) : to;
    blocks += count;
    newBytes += fresh;
    lastPosition = forecast == null ? 0 : forecast.position();
  }

  /** Leaves its ranges to the pool, and so never runs. */
  void giveTo(DescriptorPool pool, boolean soon) {
    for (int at = 0; at < 2 * ranges; at += 2) {
      if (!pool.fetch(version, bounds[at], bounds[at + 1], cause, soon)) {
        known.unask(version, bounds[at], bounds[at + 1]);
      }
    }
  }

  void prefetch() {
    device().prefetch(this, ticks, certain);
  }

  void whenIdle(PrefetchTarget.Progress listener) {
    progress = listener;
    listener.started(device(), blocks);
    device().whenIdle(this);
  }

  @Override
  public void transfer() {
    Lender lender = version.dropped ? null : version.file.borrowToAsk();
    if (lender != null) {
      // If the descriptor is closed meanwhile, another file may get a needless read, and no more.
      try {
        fetchThrough(lender.descriptor);
      } finally {
        lender.giveBack();
      }
    }
  }

  private boolean askAtOnce(Descriptor through) {
    for (int at = 0; at < 2 * ranges; at += 2) {
      if (!through.askFor(bounds[at], bounds[at + 1] - bounds[at])) {
        return false;
      }
    }
    try {
      for (int at = 2 * ranges - 1; at > 0; at -= through.leavesTraces() ? at : 2) {
        through.read(sink.slice(), bounds[at] - 1);
      }
      return true;
    } catch (IOException programWillMeetIt) {
      return false;
    }
  }

  void fetchThrough(Descriptor through) {
    long askedAt = scheduler.nanoTime();
    asked =
        through.asksAtOnce()
            ? askAtOnce(through)
            : new ParallelAsk(through, bounds, ranges, sink)
                .run(scheduler, version.file.volume.helpers);
    if (!asked) {
      if (version.file.isWatched()) {
        version.file.fetchFailed();
      }
      return;
    }
    version.file.fetchSucceeded();
    counters.originBytes.add(cause, newBytes);
    for (int at = 0; at < 2 * ranges; at += 2) {
      counters.originRequests.add(
          cause, (bounds[at + 1] - bounds[at] + KERNELS_REQUEST - 1) / KERNELS_REQUEST);
    }
    long nanos = scheduler.nanoTime() - askedAt;
    if (bytesRead() > 0 || !SlownessDetector.isStall(nanos, 0)) {
      version.file.observeOrigin(nanos, bytesRead(), Math.max(0, device().running() - ranges));
    }
  }

  @Override
  protected void complete() {
    for (int at = 0; !asked && at < 2 * ranges; at += 2) {
      known.unask(version, bounds[at], bounds[at + 1]);
    }
    if (progress != null) {
      progress.ended(blocks);
    }
  }

  /**
   * A long read is reported before it is made, so a run's requests may be needed though it has
   * passed them.
   */
  @Override
  protected boolean isWanted() {
    return forecast == null || contiguous || !forecast.hasPassed(lastPosition);
  }

  @Override
  protected int reads() {
    return ranges;
  }

  @Override
  protected int bytesRead() {
    return asked && newBytes <= (long) ranges * LONGEST_MEASURED ? (int) newBytes : 0;
  }

  @Override
  protected int file() {
    return (int) version.seed;
  }

  @Override
  protected long offset() {
    return bounds[0];
  }
}
