package io.foreread.cache.source;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.prefetch.PrefetchSource;
import io.foreread.cache.prefetch.Price;
import io.foreread.cache.prefetch.Refusal;
import io.foreread.cache.prefetch.Request;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Source;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Offers the forecasts of chains, runs and hints to the queue. Only the planning thread calls it.
 */
public final class Forecasts {
  /**
   * Sampled reads and transfers are not timed one by one, so their forecasts run so many times
   * further ahead.
   */
  private static final int UNTIMED_LEAD = 8;

  private final FileTable files;
  private final PrefetchQueue queue;
  private final Predictor predictor;
  private final int blockSize;

  /** Stands for the device of a file that is not open yet. */
  private final DeviceModel unknownDevice = new DeviceModel();

  /** Those that are in the queue. The predictors bound them. */
  private final IdentityHashMap<Forecast, Cursor> offered = new IdentityHashMap<>();

  /**
   * The time from one reference to the next while nothing stalls. It starts at what a database
   * spends on a page.
   */
  private double nanosPerTick = 50_000;

  private long resumedAt;

  public Forecasts(FileTable files, PrefetchQueue queue, Predictor predictor) {
    this.files = files;
    this.queue = queue;

    this.predictor = predictor;
    this.blockSize = files.settings.blockSize();
  }

  /** Takes in the time of a reference. */
  public void tick(long nanos) {
    // An idle minute between two bursts says nothing about the pace within them.
    double sample = Math.max(1000, Math.min((double) (nanos - resumedAt), 8 * nanosPerTick));
    nanosPerTick += (sample - nanosPerTick) / 16;
    resumedAt = nanos;
  }

  /** Leaves a wait out of the program's pace. */
  public void stalled(long nanos) {
    resumedAt += nanos;
  }

  /**
   * Offers a forecast that a reference to a file has moved on. The files after an untimed one are
   * probably read in the same way, so none is opened for it.
   */
  public void offer(@Nullable Forecast forecast, @Nullable FileVersion version, boolean untimed) {
    // The kernel or the mount's client reads ahead of a short run by itself.
    if (forecast == null
        || (version != null
            && (version.watched || version.file.volume.isStreaming())
            && forecast.isForward()
            && (forecast.position() - forecast.distance()) * blockSize
                < shortRunOf(version.file.volume))) {
      return;
    }
    Cursor cursor = offered.computeIfAbsent(forecast, Cursor::new);
    cursor.untimed = untimed;
    queue.offer(cursor);
  }

  private static long shortRunOf(Volume volume) {
    return volume.isStreaming() ? volume.device.requestBytes / 2 : 4L * volume.readAheadBytes;
  }

  /** Proposes the blocks at a forecast's cursor, as many as one request takes. */
  private final class Cursor extends PrefetchSource {
    private final Forecast forecast;
    private boolean untimed;

    private @Nullable FileVersion version;

    /** How far it has made requests on a mount that streams. */
    private long requestedTo;

    Cursor(Forecast forecast) {
      this.forecast = forecast;
    }

    @Override
    protected @Nullable Candidate peek() {
      // A miss rewinds the forecast, but the block may be in a long request that is under way.
      while (inFlight > 0 && forecast.hasCandidate() && forecast.position() < requestedTo) {
        forecast.advance(false);
      }
      String path = null;
      while (forecast.hasCandidate() && !forecast.path().equals(path)) {
        path = forecast.path();
        version = files.latest(path);
        if (version != null) {
          forecast.fileEndsAt(version.blocks());
        }
      }
      long lead = path == null || !forecast.hasCandidate() ? 0 : leadBlocks();
      DeviceModel device = version == null ? unknownDevice : version.file.volume.device;
      // A request is made whole or not yet, since its parts would each cost as much.
      long fitting = Math.min(lead / 2, device.requestBytes / blockSize);
      int most = Integer.highestOneBit((int) Math.max(1, fitting));
      // The run's own miss brings the next blocks of an object sooner than a new request could.
      while (version != null
          && version.file.volume.isObjectStore()
          && forecast.isForward()
          && forecast.hasCandidate()
          && forecast.distance() < most) {
        forecast.advance(false);
      }
      if (!forecast.hasCandidate()
          || forecast.distance() + Math.min(most, forecast.adjoining(most) + 1) > lead) {
        return null;
      }
      // A served run's requests end on the boundaries of strips (Liu et al.). A read that straddles
      // blocks is kept in one request.
      boolean inStrips =
          forecast.isForward() && version != null && !version.watched && !isOnStreamingMount();
      int blocks = forecast.adjoining(inStrips ? most - (int) (forecast.block() % most) : most + 1);
      if (blocks > most
          && forecast.end(most, blockSize) - forecast.start(blockSize) > (long) most * blockSize) {
        blocks = most;
      }
      // Where requests are paid for, a learned range is fetched in one or not at all.
      boolean mayBeCut = forecast.isForward() || !device.chargesRequests;
      while (mayBeCut
          && blocks > 1
          && forecast.probability(blocks - 1) < Price.leastChance(device)) {
        blocks /= 2;
      }
      // Each request on a mount that streams may start a download, so they must grow with the lead.
      if (isOnStreamingMount()
          && forecast.isForward()
          && blocks < Math.min(most, forecast.distance()) / 2
          && forecast.adjoining(2 * blocks) > blocks) {
        return null;
      }
      long from = forecast.start(blockSize);
      long to = forecast.end(blocks - 1, blockSize);
      double nanosPerBlock = untimed ? 0 : forecast.interval() * nanosPerTick;
      double chance = forecast.probability(blocks / 2);
      double trips = tripsOf(blocks, lead - forecast.distance());
      Cause cause = Cause.of(forecast.source());
      var candidate =
          new Candidate(requireNonNull(path), from, Math.max(to, from + 1), cause, chance, trips);
      long last = forecast.position() + blocks - 1;
      double due = (double) forecast.distance() * nanosPerBlock;
      candidate.expectation = new Candidate.Expectation(forecast, last, forecast.distance(), due);
      candidate.replacesReadAhead =
          forecast.distance() < 2L * most && chance > 0.5 && lacksReadAhead();
      return candidate;
    }

    private boolean isOnStreamingMount() {
      return version != null && version.file.volume.isStreaming();
    }

    /**
     * The kernel stops reading ahead of a run that finds prefetched pages, and may never begin
     * again.
     */
    private boolean lacksReadAhead() {
      if (version == null || !version.watched || !forecast.isForward()) {
        return false;
      }
      DeviceModel device = version.file.volume.device;
      double stall = device.sequentialStallPerByte() * device.requestBytes;
      return forecast.hasMetPrefetch(false) || stall > 0.8 * device.nanosAlone(device.requestBytes);
    }

    /**
     * What waits to be read may take half of its destination. More than keeps the device busy a few
     * times over gains nothing.
     */
    private long leadBlocks() {
      FileVersion known = version;
      if (known == null) {
        return DeviceModel.MAX_DEPTH;
      }
      long room =
          queue.destinationOf(known).capacityFor(known, Cause.STREAM)
              / 2
              / Math.max(1, predictor.forecastsAhead());
      DeviceModel device = known.file.volume.device;
      double busy =
          Math.max(
              device.bytesToFill(),
              forecast.isForward() && known.watched ? 0 : DeviceModel.MAX_DEPTH / 2.0 * blockSize);
      long lead =
          Math.max(1, Math.min(room, (long) (4 * (untimed ? UNTIMED_LEAD : 1) * busy)) / blockSize);
      return forecast.source() == Source.TABLE
          ? Math.min(
              lead, (long) files.settings.table().lookahead() * (forecast.isDetour() ? 2 : 1))
          : lead;
    }

    /** The round trips that the program would wait for so many blocks. */
    private double tripsOf(int blocks, long inSight) {
      FileVersion known = version;
      if (known == null || !known.watched) {
        return forecast.isContiguous() ? Math.max(1, blocks * Math.min(1, forecast.interval())) : 1;
      }
      int shortRun =
          (int) Math.max(2, Math.min(inSight, shortRunOf(known.file.volume) / blockSize));
      if (!forecast.isForward() && forecast.adjoining(shortRun) < shortRun) {
        return 1;
      }
      // The kernel reads ahead of a forward run, so only the stall that it leaves can be spared.
      // That takes timed reads to measure.
      DeviceModel device = known.file.volume.device;
      double bytes = (double) blocks * blockSize;
      return untimed
          ? bytes / device.requestBytes / 2
          : bytes * device.sequentialStallPerByte() / device.latency();
    }

    @Override
    protected void advance(Candidate candidate, long reached) {
      boolean readLately =
          version != null && queue.destinationOf(version).wasReadLately(version, candidate.from);
      long end = (Math.min(reached, candidate.to) + blockSize - 1) / blockSize;
      long blocks = Math.max(1, end - candidate.from / blockSize);
      requestedTo = isOnStreamingMount() ? forecast.position() + blocks : 0;
      for (; blocks > 0; blocks--) {
        forecast.advance(readLately);
      }
    }

    /**
     * It passes over a branch that is not worth fetching, and for a short way over files that
     * cannot be fetched.
     */
    @Override
    protected boolean skip(Refusal why) {
      boolean skips =
          why != Refusal.SWITCHED_OFF
              && (forecast.isDetour()
                  || (!why.isTemporary() && forecast.distance() < Reference.MAX_BLOCKS / 4));
      if (skips) {
        forecast.advance(true);
      }
      return skips;
    }

    @Override
    protected boolean opensFiles() {
      return forecast.source() == Source.HINT || (forecast.source() == Source.TABLE && !untimed);
    }

    @Override
    protected void completed(Request request) {
      // A hint of a whole file goes on once an open has shown how long that is.
      FileVersion opened =
          request.bytes() == 0 && forecast.source() == Source.HINT
              ? files.latest(request.candidate.path)
              : null;
      if (opened != null) {
        offer(predictor.hints().fileEndsAt(opened.path, opened.blocks()), null, false);
      }
    }

    @Override
    protected void finished(@Nullable Refusal why) {
      offered.remove(forecast, this);
    }
  }
}
