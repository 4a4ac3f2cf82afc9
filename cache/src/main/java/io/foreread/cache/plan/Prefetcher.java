package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.PrefetchTarget.Batch;
import io.foreread.cache.plan.PrefetchTarget.Presence;
import io.foreread.disks.queue.Device;
import io.foreread.predictor.forecast.Forecast;
import org.jspecify.annotations.Nullable;

/**
 * Moves a forecast's cursor on for as long as the {@link Arbiter} approves. The planner's owner
 * runs it.
 */
final class Prefetcher {
  private final PrefetchTarget target;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final Strips strips;
  private final OpenAhead.Lengths lengths;
  private final Arbiter arbiter;

  /** The request that is gathering blocks of a file that is not open. */
  private @Nullable OpenAhead opening;

  Prefetcher(
      PrefetchTarget target,
      FileTable files,
      OwnFiles ownFiles,
      Strips strips,
      OpenAhead.Lengths lengths) {
    this.target = target;
    this.files = files;
    this.ownFiles = ownFiles;
    this.strips = strips;
    this.lengths = lengths;
    this.arbiter = new Arbiter(strips);
  }

  void extend(Forecast forecast, double thinkNanos, int forecasts) {
    arbiter.begin(thinkNanos, forecasts, target.capacity());
    Batch batch = target.begin(Cause.of(forecast.source()));
    try {
      while (forecast.hasCandidate() && extendWithin(forecast.path(), forecast, batch)) {
        submitOpening();
      }
    } finally {
      submitOpening();
      batch.prefetch();
    }
  }

  /** Returns whether the forecast has left the file, or its end, rather than been refused. */
  private boolean extendWithin(String path, Forecast forecast, Batch batch) {
    CachedFile file = files.find(path);
    if (file != null && file.isFailing()) {
      return false;
    }
    if (file != null && !file.isEngaged()) {
      file.presumeSlow();
    }
    FileVersion version = file == null ? null : file.freshness.latest();
    FileVersion open = version != null && version.file.isOpenForReading() ? version : null;
    Volume volume = file != null ? file.volume : files.volumeOf(path);
    boolean leftAlone = file != null && (!file.isEngaged() || file.freshness.isMapped());
    // Even if its blocks are held, opening it ahead spares the program the look-up.
    boolean reopen = open == null && file != null && file.freshness.isLongUnchecked();

    while (hasCandidateIn(path, version, forecast)) {
      long block = forecast.block();
      Presence presence = version == null ? Presence.ABSENT : target.presenceOf(version, block);
      boolean pointless =
          volume == null || leftAlone || (version != null && block >= version.blocks());
      boolean taken;
      if (volume == null) {
        taken = forecast.distance() < strips.blocks();
      } else if (pointless || (presence != Presence.ABSENT && !reopen)) {
        taken = arbiter.approves(forecast, open != null ? volume.device : volume.opens, 1, 0);
      } else if (open != null) {
        taken = fetch(open, forecast, batch);
      } else {
        taken = forecast.isOfferedAgain() || openAhead(volume, forecast);
      }

      if (!taken && !forecast.isDetour()) {
        unmarkBefore(version, forecast);
        return false;
      }
      if (taken && version != null) {
        target.expect(
            version,
            forecast.block(),
            forecast,
            forecast.position(),
            arbiter.fetchesWholeStrips(forecast));
      }
      forecast.advance(pointless || presence == Presence.READ_LATELY);
    }
    return true;
  }

  /** Leaves the cursor on the last block that it took. */
  private boolean fetch(FileVersion version, Forecast forecast, Batch batch) {
    Device device = batch.locate(version, forecast.block());
    if (batch.isAtHand()) {
      return arbiter.approves(forecast, version.file.volume.device, 1, 0);
    }
    if (!arbiter.approves(forecast, device, batch.width(), batch.coalescedBlocks())) {
      return false;
    }
    double worth = arbiter.worthOf(forecast);
    long distance = forecast.distance();
    boolean added = batch.add(worth, distance, (distance + 1) * forecast.interval(), forecast);
    if (added && arbiter.fetchesWholeStrips(forecast) && version.key == null) {
      long end = Math.min(strips.endOf(forecast.block()), version.blocks());
      while (forecast.block() + 1 < end && batch.addNext(worth, forecast)) {
        target.expect(version, forecast.block(), forecast, forecast.position(), true);
        forecast.advance(false);
      }
    }
    return added;
  }

  private boolean openAhead(Volume volume, Forecast forecast) {
    int coalesced = opening == null ? 0 : opening.coalescedWith(forecast.block());
    if (!arbiter.approves(forecast, volume.opens, 1, coalesced)) {
      return false;
    }
    if (opening == null && ownFiles.reserve()) {
      opening =
          new OpenAhead(volume, forecast, arbiter.worthOf(forecast), ownFiles, target, lengths);
    }
    return opening != null && opening.addCandidate();
  }

  private void submitOpening() {
    if (opening != null) {
      opening.submit();
      opening = null;
    }
  }

  private void unmarkBefore(@Nullable FileVersion version, Forecast refused) {
    if (version != null && arbiter.fetchesWholeStrips(refused)) {
      for (long back = strips.unmarkedBefore(refused); back > 0; back--) {
        target.unmark(version, refused.block() - back);
      }
    }
  }

  private static boolean hasCandidateIn(
      String path, @Nullable FileVersion version, Forecast forecast) {
    if (version != null && forecast.hasCandidate() && forecast.path().equals(path)) {
      forecast.fileEndsAt(version.blocks());
    }
    return forecast.hasCandidate() && forecast.path().equals(path);
  }
}
