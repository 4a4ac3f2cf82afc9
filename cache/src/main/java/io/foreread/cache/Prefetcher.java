package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.Device;
import io.foreread.predictor.Forecast;
import io.foreread.predictor.RecentBlocks;
import io.foreread.predictor.Source;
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
    Content content = file == null ? null : file.freshness.latest();
    boolean open = content != null && content.file.hasReaders();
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
      while (hasCandidateIn(path, content, forecast)) {
        long block = forecast.block();
        Frame frame = content == null ? null : tiers.ram().index.peek(content, block);
        boolean pointless =
            volume == null
                || leftAlone
                || (content != null && block >= content.blocks(tiers.blockSize()));
        boolean taken;
        Device device =
            pointless || frame != null || !open || content == null
                ? null
                : batch.locate(content, block, false);
        if (pointless || (frame != null && !reopen) || (device != null && batch.isResident())) {
          taken =
              volume == null
                  ? forecast.distance() < tiers.settings().stripBlocks()
                  : arbiter.approves(forecast, open ? volume.device : volume.opens, 1, 0);
        } else if (device != null && content != null) {
          frame =
              arbiter.approves(forecast, device, batch.width(), batch.riders())
                  ? batch.add(
                      content, block, arbiter.worthOf(forecast), forecast.distance(), forecast)
                  : null;
          taken = frame != null;
          if (frame != null && goesByStrips(forecast) && content.key == null) {
            takeStrip(content, frame, forecast, batch);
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
                  opening == null ? 0 : opening.ridersOf(block));
          if (taken) {
            opening =
                opening != null
                    ? opening
                    : ownFiles.prepare(path, volume, forecast, arbiter.worthOf(forecast));
            taken = opening != null && opening.add(block, forecast);
          }
        }
        if (!taken && !forecast.isDetour()) {
          if (content != null && goesByStrips(forecast)) {
            listenWithinStrip(content, block, forecast.distance());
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
  private void takeStrip(Content content, Frame first, Forecast forecast, FetchBatch batch) {
    long end =
        Math.min(
            (first.block | (tiers.settings().stripBlocks() - 1)) + 1,
            content.blocks(tiers.blockSize()));
    double worth = arbiter.worthOf(forecast);
    for (Frame frame = first; frame != null; ) {
      frame.expect(forecast, forecast.position(), true);
      forecast.advance(false);
      frame = frame.block + 1 < end ? batch.addNext(content, frame, worth, forecast) : null;
    }
  }

  /**
   * A scan is heard of at the end of each strip, which is too late if its blocks stop short of it.
   */
  private void listenWithinStrip(Content content, long refused, long distance) {
    for (long back = distance <= refused % tiers.settings().stripBlocks() ? distance : 0;
        back > 0;
        back--) {
      Frame frame = tiers.ram().index.peek(content, refused - back);
      if (frame != null) {
        frame.inScan = false;
      }
    }
  }

  private boolean hasCandidateIn(String path, @Nullable Content content, Forecast forecast) {
    if (!forecast.hasCandidate() || !forecast.path().equals(path)) {
      return false;
    }
    if (content != null) {
      forecast.fileEndsAt(content.blocks(tiers.blockSize()));
    }
    return forecast.hasCandidate() && forecast.path().equals(path);
  }
}
