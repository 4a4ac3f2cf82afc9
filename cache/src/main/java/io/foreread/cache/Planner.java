package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Shortfall;
import io.foreread.cache.columns.ColumnPlanner;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.names.Listings;
import io.foreread.cache.names.NamePlanner;
import io.foreread.cache.prefetch.Destination;
import io.foreread.cache.prefetch.EarlyOpens;
import io.foreread.cache.prefetch.Mounts;
import io.foreread.cache.prefetch.PrefetchQueue;
import io.foreread.cache.source.Forecasts;
import io.foreread.cache.source.HotRanges;
import io.foreread.cache.source.RangeFetch;
import io.foreread.cache.source.WarmUp;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.table.SuccessorTable;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The work of the planning thread. In each round it takes in the requests that have ended and the
 * notes that the program's threads have left, and then lets the {@link PrefetchQueue} submit. It
 * never waits for a device. A program on quick storage never loads it.
 */
final class Planner {

  /** So many notes are taken before the queue gets its turn. */
  private static final int NOTES_PER_ROUND = 256;

  final WarmUp warmUp;
  final MovedFolders moves;
  private final ReadCache cache;
  private final Mounts mounts;
  private final Listings listings;
  private final EarlyOpens opens;
  private final PrefetchQueue queue;
  private final Forecasts forecasts;
  private final HotRanges hotRanges;
  private final ReadAnalyzer reads;
  private @Nullable NamePlanner names;
  private @Nullable ColumnPlanner columns;

  private long tickedAt;

  /** The notes since a request was last made, and the latency of the mount that was last read. */
  private int fruitless;

  private double latency;

  Planner(ReadCache cache, Runnable wake) {
    this.cache = cache;

    SuccessorTable table = cache.table;
    var predictor = new Predictor(table, cache.hints);
    Function<FileVersion, Destination> destinations =
        version -> version.watched ? cache.pages : cache.blocks();
    FileTable files = cache.files;
    listings = new Listings(files, table::forget);
    mounts = new Mounts(files, cache.probe, table.measurements());
    opens = new EarlyOpens(files, cache.ownFiles, cache.probe, listings, wake);
    queue = new PrefetchQueue(files, mounts, destinations, opens, cache.pool, cache.log, wake);
    forecasts = new Forecasts(files, queue, predictor);
    hotRanges = new HotRanges(queue, table);
    warmUp = new WarmUp(files, queue, table.hotPages(), cache.room, cache.progress);
    reads = new ReadAnalyzer(cache, predictor, forecasts, hotRanges, queue);
    moves = new MovedFolders(table, cache.origins, cache.policy);
    tickedAt = cache.executor.nanoTime();
    cache.pages.allocate();
  }

  /** Returns the longest time to wait before the next round. */
  long round() {
    long now = cache.executor.nanoTime();
    long submissions = queue.submissions();
    queue.beginRound(now);
    if (names != null) {
      names.beginRound(now);
    }
    int taken = 0;
    for (Note note; taken < NOTES_PER_ROUND && (note = cache.notes.poll()) != null; taken++) {
      take(note);
    }
    if (now - tickedAt >= Timeouts.TICK / 2) {
      tick(now);
    }
    if (names != null) {
      names.plan(now);
    }
    if (columns != null) {
      columns.plan();
    }
    warmUp.advance(now);
    long pause = queue.submitAll();
    fruitless =
        queue.submissions() > submissions ? 0 : Math.min(NOTES_PER_ROUND, fruitless + taken);
    // While notes keep coming, no reader pays for waking this thread.
    if ((cache.notes.await(taken == 0) && (taken == 0 || taken == NOTES_PER_ROUND))
        || warmUp.isDue()) {
      return 0;
    }
    // Notes gather for a quarter of a round trip, and for longer while they lead to no fetch.
    return taken == 0
        ? pause
        : (long) Math.min(Timeouts.POLL, latency * (fruitless == NOTES_PER_ROUND ? 2 : 0.25));
  }

  private void take(Note note) {
    if (note instanceof Note.Read read) {
      latency = read.access().version().file.volume.device.latency();
      reads.take(read);
    } else if (note instanceof Note.Stall stall) {
      latency = stall.access().version().file.volume.device.latency();
      reads.take(stall, cache.settings.fill() && !warmUp.isRestoring());
    } else if (note instanceof Note.IndexedRead read) {
      columns = columns != null ? columns : new ColumnPlanner(cache.files, queue, listings);
      columns.take(read);
    } else if (note instanceof Note.Opened opened) {
      opened(opened.file(), opened.name());
    } else if (note instanceof Note.Deleted file) {
      cache.table.forget(file.path());
    } else if (note instanceof Note.Hint hint) {
      disclose(hint);
    } else if (note instanceof Note.NameUsed call) {
      names().take(call);
    } else if (note instanceof Note.Closed file) {
      names().take(file);
    } else {
      queue.offer((RangeFetch) note);
    }
  }

  private NamePlanner names() {
    if (names == null) {
      names = new NamePlanner(cache.files, cache.names, listings, queue, cache.table);
    }
    return names;
  }

  private void opened(CachedFile file, @Nullable String name) {
    if (file.isEngaged()) {
      mounts.prepare(file, false);
    }
    warmUp.opened(file);
    String path = requireNonNull(file.path());
    // Its index may have been read before it proved slow.
    if (file.hasIndex == null && ColumnPlanner.isUsualName(path)) {
      file.hasIndex = true;
    }
    if (name != null && !name.equals(path)) {
      // Following the links may wait for the mount.
      cache.executor.start(
          () -> {
            if (moves.opened(name, path)) {
              cache.restoreAgain();
            }
          });
    }
  }

  private void disclose(Note.Hint hint) {
    String path = hint.path();
    if (path == null) {
      cache.hints.cancel(hint.thread());
    } else {
      long tick = cache.clock.now();
      Forecast hinted =
          cache.hints.disclose(hint.thread(), path, hint.offset(), hint.length(), tick);
      forecasts.offer(hinted, null, false);
    }
    cache.queuedHints.decrementAndGet();
  }

  private void tick(long now) {
    tickedAt = now;

    cache.pages.sweep();
    hotRanges.judge(false);
    if (cache.hints.anyAbandoned(cache.clock.now(), now)) {
      cache.hints.expire(cache.clock.now());
    }
  }

  /** Learns from the last notes, ends all fetching, and tells whether nothing is left to do. */
  boolean stop() {
    queue.stop();
    for (int rounds = 0; rounds < 64 && round() == 0; rounds++) {
      // The bound is for a program whose threads go on reading.
    }
    warmUp.end(Shortfall.Reason.STOPPED);
    hotRanges.judge(true);
    mounts.remember();
    return queue.stop();
  }

  /** Has the files closed that it has opened, after a failure. */
  void closeFiles() {
    while (!opens.close(true)) {
      cache.executor.await(new Signal(), Timeouts.TICK);
    }
  }
}
