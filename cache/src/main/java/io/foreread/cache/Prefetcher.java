package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Device;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Source;
import org.jspecify.annotations.Nullable;

/**
 * Moves a forecast's cursor on for as long as the {@link Arbiter} approves. The planner's owner
 * runs it.
 */
final class Prefetcher {
  private final Tiers tiers;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final RecentBlocks recent;
  private final HintPlanner hintPlanner;
  private final Arbiter arbiter;

  Prefetcher(
      Tiers tiers,
      FileTable files,
      OwnFiles ownFiles,
      RecentBlocks recent,
      HintPlanner hintPlanner) {
    this.hintPlanner = hintPlanner;
    this.tiers = tiers;
    this.files = files;
    this.ownFiles = ownFiles;
    this.recent = recent;
    this.arbiter = new Arbiter(tiers.settings());
  }

  void extend(Forecast forecast, double thinkNanos, int forecasts) {
    arbiter.begin(thinkNanos, forecasts);
    var batch = new FetchBatch(tiers, Cause.of(forecast.source()));
    try {
      while (forecast.hasCandidate() && extendWithin(forecast.path(), forecast, batch)) {
        // Each turn takes the forecast's next stretch in one file.
      }
    } finally {
      batch.prefetch();
    }
    if (forecast.source() == Source.HINT) {
      hintPlanner.startFetches(forecast.interval());
    }
  }

  /** Returns whether the forecast has left the file, or its end, rather than been refused. */
  private boolean extendWithin(String path, Forecast forecast, FetchBatch batch) {
    CachedFile file = files.find(path);
    FileVersion version = file == null ? null : file.freshness.latest();
    boolean open = version != null && version.file.isOpenForReading();
    if (file != null && !file.isEngaged()) {
      file.presumeSlow();
    }
    if (file != null && file.isFailing()) {
      return false;
    }
    boolean leftAlone = file != null && (!file.isEngaged() || file.freshness.isMapped());
    Volume volume = file != null ? file.volume : ownFiles.volumeOf(path);
    // Even if its blocks are here, opening it ahead spares the program the look-up.
    boolean reopen = !open && file != null && file.freshness.isLongUnchecked();
    OpenAhead opening = null;
    try {
      while (hasCandidateIn(path, version, forecast)) {
        long block = forecast.block();
        Frame frame = version == null ? null : tiers.ram().index.peek(version, block);
        boolean pointless =
            volume == null
                || leftAlone
                || (version != null && block >= version.blocks(tiers.blockSize()));
        boolean taken;
        Device device =
            pointless || frame != null || !open || version == null
                ? null
                : batch.locate(version, block, false);
        if (pointless || (frame != null && !reopen) || (device != null && batch.isResident())) {
          taken =
              volume == null
                  ? forecast.distance() < tiers.settings().stripBlocks()
                  : arbiter.approves(forecast, open ? volume.device : volume.opens, 1, 0);
        } else if (device != null && version != null) {
          frame =
              arbiter.approves(forecast, device, batch.width(), batch.coalescedBlocks())
                  ? batch.add(
                      version, block, arbiter.worthOf(forecast), forecast.distance(), forecast)
                  : null;
          taken = frame != null;
          if (frame != null && goesByStrips(forecast) && version.key == null) {
            takeStrip(version, frame, forecast, batch);
            continue;
          }
        } else if (forecast.isOfferedAgain()) {
          // Its file is being opened already.
          taken = true;
        } else {
          taken =
              arbiter.approves(
                  forecast,
                  requireNonNull(volume).opens,
                  1,
                  opening == null ? 0 : opening.coalescedWith(block));
          if (taken) {
            opening =
                opening != null
                    ? opening
                    : ownFiles.prepare(path, volume, forecast, arbiter.worthOf(forecast));
            taken = opening != null && opening.add(block, forecast);
          }
        }
        if (!taken && !forecast.isDetour()) {
          if (version != null && goesByStrips(forecast)) {
            listenWithinStrip(version, block, forecast.distance());
          }
          return false;
        }
        if (taken && frame != null) {
          frame.expect(forecast, forecast.position(), goesByStrips(forecast));
        }
        forecast.advance(
            pointless || (frame != null && frame.wasRead() && recent.isCurrent(frame.touchedAt)));
      }
      return true;
    } finally {
      if (opening != null) {
        opening.submit();
      }
    }
  }

  private boolean goesByStrips(Forecast forecast) {
    return forecast.isScan() && arbiter.hasRoomForAStrip();
  }

  /** A scan goes by whole strips (Liu, section 3.2.3), so the rest of one needs no weighing. */
  private void takeStrip(FileVersion version, Frame first, Forecast forecast, FetchBatch batch) {
    long end =
        Math.min(
            (first.block | (tiers.settings().stripBlocks() - 1)) + 1,
            version.blocks(tiers.blockSize()));
    double worth = arbiter.worthOf(forecast);
    for (Frame frame = first; frame != null; ) {
      frame.expect(forecast, forecast.position(), true);
      forecast.advance(false);
      frame = frame.block + 1 < end ? batch.addNext(version, frame, worth, forecast) : null;
    }
  }

  /**
   * A scan is heard of at the end of each strip, which is too late if its blocks stop short of it.
   */
  private void listenWithinStrip(FileVersion version, long refused, long distance) {
    for (long back = distance <= refused % tiers.settings().stripBlocks() ? distance : 0;
        back > 0;
        back--) {
      Frame frame = tiers.ram().index.peek(version, refused - back);
      if (frame != null) {
        frame.inScan = false;
      }
    }
  }

  private boolean hasCandidateIn(String path, @Nullable FileVersion version, Forecast forecast) {
    if (!forecast.hasCandidate() || !forecast.path().equals(path)) {
      return false;
    }
    if (version != null) {
      forecast.fileEndsAt(version.blocks(tiers.blockSize()));
    }
    return forecast.hasCandidate() && forecast.path().equals(path);
  }
}
