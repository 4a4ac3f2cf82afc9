package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.file.Volume;
import io.foreread.cache.plan.PrefetchTarget.Batch;
import io.foreread.cache.plan.PrefetchTarget.Presence;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Source;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Moves a forecast's cursor on for as long as the {@link Arbiter} approves. The planner's owner
 * runs it.
 */
final class Prefetcher {
  private final Targets targets;
  private final FileTable files;
  private final OwnFiles ownFiles;
  private final Strips strips;
  private final OpenAhead.Lengths lengths;
  private final Predicate<String> mayLookUp;
  private final Arbiter arbiter;
  private final Scheduler scheduler;

  /** The request that is gathering blocks of a file that is not open. */
  private @Nullable OpenAhead opening;

  private boolean mayOpen;

  /** The requests that are gathering blocks of open files, and their target. */
  private @Nullable Batch batch;

  private @Nullable PrefetchTarget target;

  Prefetcher(
      Targets targets,
      FileTable files,
      OwnFiles ownFiles,
      Strips strips,
      OpenAhead.Lengths lengths,
      Predicate<String> mayLookUp,
      Scheduler scheduler) {
    this.scheduler = scheduler;
    this.mayLookUp = mayLookUp;
    this.targets = targets;
    this.files = files;
    this.ownFiles = ownFiles;
    this.strips = strips;
    this.lengths = lengths;
    this.arbiter = new Arbiter(strips);
  }

  /**
   * The files after a {@code sampled} one are probably mapped or native code's too, so none is
   * opened ahead for it.
   */
  void extend(Forecast forecast, double thinkNanos, int forecasts, boolean sampled) {
    mayOpen = !sampled;
    arbiter.begin(thinkNanos, forecasts, sampled);
    try {
      while (forecast.hasCandidate() && extendWithin(forecast.path(), forecast)) {
        submitOpening();
      }
    } finally {
      submitOpening();
      submitBatch();
    }
  }

  private void submitBatch() {
    Batch full = batch;
    batch = null;
    if (full != null) {
      full.prefetch();
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private PrefetchTarget aimAt(boolean watched) {
    PrefetchTarget next = targets.of(watched);
    if (next != target) {
      submitBatch();
      target = next;
    }
    arbiter.into(next);
    return next;
  }

  /** Returns whether the forecast has left the file, or its end, rather than been refused. */
  private boolean extendWithin(String path, Forecast forecast) {
    CachedFile file = files.find(path);
    if (file != null && file.isLeftToTheProgram()) {
      return false;
    }
    if (file != null && !file.isEngaged()) {
      file.presumeSlow();
    }
    FileVersion version = file == null ? null : file.latest();
    FileVersion open = version != null && version.file.isOpenForReading() ? version : null;
    Volume volume = file != null ? file.volume : files.volumeOf(path);
    boolean watched =
        version != null
            ? version.watched
            : file != null ? file.isWatched() : volume == null || !files.wouldServe(volume, path);
    PrefetchTarget into = aimAt(watched);
    if (volume != null && isLeftToOthers(forecast, volume, watched)) {
      return false;
    }
    boolean leftAlone =
        file != null && (!file.isEngaged() || (!watched && file.freshness.isMapped()));
    // Even if its blocks are held, opening it ahead spares the program the look-up.
    boolean reopen = open == null && file != null && !watched && file.freshness.isLongUnchecked();

    while (hasCandidateIn(path, version, forecast)) {
      long block = forecast.block();
      Presence presence =
          version == null ? Presence.ABSENT : into.presenceOf(version, block, forecast.parts());
      boolean pointless =
          volume == null || leftAlone || (version != null && block >= version.blocks());
      boolean taken;
      if (volume == null) {
        taken = forecast.distance() < strips.blocks();
      } else if (pointless || (presence != Presence.ABSENT && !reopen)) {
        taken = arbiter.approves(forecast, open != null ? volume.device : volume.opens, 1, 0);
      } else if (open != null) {
        taken = fetch(open, forecast, into);
      } else {
        taken = forecast.isOfferedAgain() || openAhead(volume, forecast);
      }

      if (!taken && !forecast.isDetour()) {
        unmarkBefore(version, forecast, into);
        return false;
      }
      if (taken && version != null) {
        into.expect(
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

  /**
   * The kernel reads ahead of a watched file's short runs, and {@link Scan} of its long ones. All
   * else but hints must have allowance left.
   */
  private boolean isLeftToOthers(Forecast forecast, Volume volume, boolean watched) {
    long now = scheduler.nanoTime();
    if (watched && forecast.isForward()) {
      return true;
    } else if (!forecast.isScan()) {
      return forecast.source() != Source.HINT
          && !forecast.isForward()
          && !mayGuess(forecast, volume, now);
    } else if (volume.scans.allows(now)) {
      volume.scannedAt = now | 1;
      return false;
    }
    return true;
  }

  /**
   * Only guesses that are made earn an allowance, so a bad moment could end them for long. Sure
   * ones on an idle link earn a little anyway.
   */
  private static boolean mayGuess(Forecast forecast, Volume volume, long now) {
    boolean allowed = volume.guesses.allows(now);
    if (!allowed
        && forecast.probability() > Forecast.CERTAIN
        && volume.busyShare(now) < Tuning.AWAITED_SHARE) {
      volume.guesses.charge(-Tuning.LEAST_WASTE * volume.missNanos() / volume.waiting.threads());
    }
    return allowed;
  }

  /** Leaves the cursor on the last block that it took. */
  private boolean fetch(FileVersion version, Forecast forecast, PrefetchTarget into) {
    Batch batch = this.batch != null ? this.batch : into.begin(Cause.of(forecast.source()));
    this.batch = batch;
    Device device = batch.locate(version, forecast.block(), forecast.parts());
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
        into.expect(version, forecast.block(), forecast, forecast.position(), true);
        forecast.advance(false);
      }
    }
    return added;
  }

  private boolean openAhead(Volume volume, Forecast forecast) {
    int coalesced = opening == null ? 0 : opening.coalescedWith(forecast.block());
    if (!mayOpen
        || !ownFiles.mayOpenEarly(forecast.path(), forecast.source() == Source.HINT)
        || (volume.opensByName && forecast.source() == Source.TABLE)
        || !arbiter.approves(forecast, volume.opens, 1, coalesced)) {
      return false;
    }
    if (opening == null && ownFiles.reserve(volume)) {
      opening =
          new OpenAhead(
              volume, forecast, arbiter.worthOf(forecast), ownFiles, targets, lengths, mayLookUp);
    }
    return opening != null && opening.addCandidate();
  }

  private void submitOpening() {
    if (opening != null) {
      opening.submit();
      opening = null;
    }
  }

  private void unmarkBefore(@Nullable FileVersion version, Forecast refused, PrefetchTarget into) {
    if (version != null && arbiter.fetchesWholeStrips(refused)) {
      for (long back = strips.unmarkedBefore(refused); back > 0; back--) {
        into.unmark(version, refused.block() - back);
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
