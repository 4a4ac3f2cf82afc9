package io.foreread.cache;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.base.Route;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Note.Access;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.PageResidency;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.source.Forecasts;
import io.foreread.cache.source.HotRanges;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Reference.Found;
import io.foreread.predictor.forecast.Source;
import io.foreread.predictor.table.Familiarity;
import io.foreread.predictor.table.HotPages;

/**
 * Tells the predictors, the sources and the model of the device what the program's reads have done.
 * Only the planning thread calls it.
 */
record ReadAnalyzer(
    ReadCache cache,
    Predictor predictor,
    Forecasts forecasts,
    HotRanges hotRanges,
    PrefetchQueue queue) {
  void take(Note.Read note) {
    Access read = note.access();
    FileVersion version = read.version();
    Volume volume = version.file.volume;
    long bytes = read.to() - read.from();
    Found found = note.found();
    Cause prefetched = note.prefetched();
    boolean sequential = followsARead(version, read.from());
    long spared = (long) (volume.device.missNanos() / volume.waiting.threads());
    if (found != null) {
      report(read, read.from(), found);
    } else {
      int state = cache.pages.look(version, read.from(), read.to());
      found =
          (state & PageResidency.READ) != 0
              ? Found.AGAIN
              : (state & PageResidency.HELD) != 0 ? Found.AT_HAND : Found.MISSING;
      reportWatched(read, found);
      if (sequential && found == Found.MISSING) {
        volume.device.recordSequential(bytes, 0);
      }
      Cause cause = cache.pages.causeAt(version, read.to() - 1);
      long firstRead = cache.pages.read(version, read.from(), read.to());
      if (firstRead > 0 && found == Found.AT_HAND) {
        prefetched = cause;
        spared =
            cache.accounts.spared(
                version.file, read.route(), firstRead, sequential || bytes > volume.readAheadBytes);
        long end = sequential ? read.to() : firstRead + blockSize() - 1;
        cache.counters.used.add(
            cause, end / blockSize() - (end - firstRead) / blockSize() * (sequential ? 1 : 0));
      }
    }
    if (prefetched != null) {
      version.file.attribute(prefetched, Math.max(1, spared));
    }
    if (prefetched == Cause.FILL) {
      hotRanges.used(version, read.from(), spared);
    }
    // What a scan gains makes up only for the delay of its own thread's scattered reads. A watched
    // scan would have gained most of it from the kernel's read-ahead.
    boolean makesUp = !sequential || (!version.watched && read.thread() == volume.delayedThread);
    if (prefetched != null && makesUp) {
      queue.delayed(volume, (double) -spared * (1 - volume.device.queueingShare()));
    }
    if (prefetched != null || found == Found.MISSING) {
      DeviceModel device = volume.device;
      long request = sequential ? device.requestBytes : bytes;
      device.recordLoad(
          read.began(), 0, device.serviceNanos(request) * (double) bytes / (double) request);
    }
  }

  private int blockSize() {
    return cache.settings.blockSize();
  }

  /**
   * A read this shortly behind another has often come with the kernel's first read-ahead for that
   * one.
   */
  private boolean followsARead(FileVersion version, long position) {
    long page = position & -HotPages.PAGE;
    return version.watched
        ? page > 0 && isPartlyRead(version, Math.max(0, page - 4 * HotPages.PAGE), page)
        : cache.recent().contains(version.path, position / blockSize() - 1);
  }

  private boolean isPartlyRead(FileVersion version, long from, long to) {
    return (cache.pages.look(version, from, to) & PageResidency.SOME_READ) != 0;
  }

  /** Of a block that has been read in part before, the predictors only note the pages. */
  private void reportWatched(Access read, Found found) {
    FileVersion version = read.version();
    long from = read.from();
    long blockEnd = (from / blockSize() + 1) * blockSize();
    if (read.to() > version.size) {
      // It has grown. Asking by how much could cost its pages, and a guess that is too high costs
      // nothing.
      version.size = 2 * read.to() - version.attributes.size();
    }
    boolean again = found == Found.AGAIN;
    if (again || isPartlyRead(version, blockEnd - blockSize(), blockEnd)) {
      long end = Math.min(read.to(), again ? from + DeviceModel.USUAL_REQUEST_BYTES : blockEnd);
      int length = (int) (end - from);
      Found how = again ? found : Found.SAME_BLOCK;
      predictor.note(new Reference(read.thread(), version.path, from, length, blockSize(), 0, how));
      from = again ? read.to() : from + length;
    }
    report(read, from, found);
  }

  private void report(Access read, long start, Found found) {
    String path = read.version().path;
    for (long from = start, to; from < read.to(); from = to) {
      long first = from / blockSize();
      to = Math.min(read.to(), (first + Reference.MAX_BLOCKS) * blockSize());
      long firstTouches = 0;
      for (long block = first; block * blockSize() < to; block++) {
        firstTouches |= cache.recent().touch(path, block) ? 1L << (block - first) : 0;
      }
      if (found != Found.CACHED || firstTouches != 0 || predictor.forecastsAhead() > 0) {
        forecasts.tick(read.began());
        var reference =
            new Reference(
                read.thread(), path, from, (int) (to - from), blockSize(), firstTouches, found);
        predictor.observe(
            reference, cache.clock.advance(), forecast -> moved(forecast, read, found));
      }
    }
  }

  private void moved(Forecast forecast, Access read, Found found) {
    FileVersion version = read.version();
    // A file that is read from end to end joins the hot set, unless it is so long that a scan gets
    // up to the device's speed by itself.
    if (forecast.isScan()
        && version.watched
        && read.to() >= version.size
        && 4 * (forecast.position() - forecast.distance()) > 3 * version.blocks()
        && version.file.volume.device.serviceNanos(version.size) < Timeouts.TICK) {
      cache.table.hotPages().presume(version.path, 0, version.size);
    }
    forecast.hasMetPrefetch(version.watched && found == Found.AT_HAND);
    // A file's index tells where its runs end and where the next ones begin.
    boolean isShortRun = forecast.source() == Source.STREAM && !forecast.isScan();
    if (!isShortRun || !Boolean.TRUE.equals(version.file.hasIndex)) {
      forecasts.offer(forecast, version, read.route() != Route.READ);
    }
  }

  /** {@code fills} says whether a miss may count toward filling its range. */
  void take(Note.Stall stall, boolean fills) {
    Access read = stall.access();
    FileVersion version = read.version();
    Volume volume = version.file.volume;
    DeviceModel device = volume.device;
    long nanos = stall.ended() - read.began();
    long bytes = read.to() - read.from();
    // While the circuit breaker is open, only a sample of the stalls is noted.
    int weight = volume.breaker.isOpen() ? Watcher.SAMPLING : 1;
    double wall = weight * (double) nanos / volume.waiting.threads();
    forecasts.stalled(nanos);

    if (stall.kind() == Note.Wait.EVICTED) {
      cache.pages.evicted(version, read.from(), read.to());
      take(new Note.Read(read, null, null));
    }
    boolean scattered = !stall.sequential() && !followsARead(version, read.from());
    Obstacle obstacle = obstacleTo(stall, scattered);
    version.file.attribute(obstacle, (long) wall);
    if (cache.log != null) {
      cache.log.waited(read, obstacle, nanos);
    }
    // A miss that has queued stands for the further ones that its thread would have made meanwhile.
    double crowdedOut =
        scattered && stall.kind() == Note.Wait.MISS
            ? Math.max(0, (double) nanos / device.nanosAlone(bytes) - 1)
            : 0;
    device.recordLoad(
        stall.ended(),
        (double) weight * (double) nanos,
        (weight * crowdedOut + weight - 1) * device.serviceNanos(bytes));
    if (!scattered && stall.kind() != Note.Wait.PREFETCH) {
      device.recordSequential(0, nanos);
    }
    boolean timed = read.route() == Route.READ && bytes <= device.requestBytes;
    boolean busy = queue.wasBusySince(volume, read.began());
    // Most misses of a served scan find the kernel's read-ahead, and say nothing of the device.
    // Those of an object only wait for the next bytes of its download.
    timed &= scattered || (SlownessDetector.isStall(nanos, bytes) && !volume.isObjectStore());
    if (timed && stall.kind() != Note.Wait.PREFETCH && (!busy || !device.knowsMisses())) {
      device.recordLatency(nanos, bytes, scattered);
    }
    if (!scattered || bytes == 0) {
      return;
    } else if (stall.kind() == Note.Wait.PREFETCH) {
      queue.delayed(volume, wall);
      return;
    }
    if (timed && weight == 1) {
      device.recordDelivery(read.began(), stall.ended(), bytes);
    }
    if (timed && busy) {
      // A miss that took longer than usual beside the agent's requests is taken to have queued
      // behind them.
      double delay = wall * (1 - device.nanosAlone(bytes) / (double) Math.max(1, nanos));
      queue.delayed(volume, delay);
      volume.delayedThread = read.thread();
      cache.accounts.delayed(version.file, (long) Math.max(0, delay));
    }
    if (version.watched) {
      cache.pages.missed(version, (long) wall);
    }
    // One page that is evicted again and again says nothing of its neighbours.
    if (stall.kind() == Note.Wait.MISS && fills) {
      hotRanges.missed(version, read.from(), wall);
    }
  }

  /**
   * Why a read has waited: what has just held prefetches back on its mount, or else the read's own
   * kind.
   */
  private Obstacle obstacleTo(Note.Stall stall, boolean scattered) {
    Volume volume = stall.access().version().file.volume;
    Obstacle recent = volume.obstacle;
    if (stall.kind() == Note.Wait.EVICTED) {
      return Obstacle.EVICTED;
    } else if (recent != null && stall.ended() - volume.obstacleAt < Timeouts.TICK) {
      return recent;
    } else if (stall.kind() == Note.Wait.PREFETCH) {
      return Obstacle.LATE;
    } else if (volume.device.queueingShare() > 0.5) {
      return Obstacle.BUSY;
    } else if (!scattered) {
      return Obstacle.SEQUENTIAL;
    }
    Familiarity today = cache.table.hotPages().familiarity;
    boolean isKnown = cache.hasLearned() && today.knownShare() > 0.5;
    return !isKnown
        ? Obstacle.UNPREDICTED
        : cache.room.hasOverflowed ? Obstacle.EVICTED : Obstacle.NOT_RESTORED;
  }
}
