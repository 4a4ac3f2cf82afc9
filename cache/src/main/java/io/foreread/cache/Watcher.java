package io.foreread.cache;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Traffic;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Notes;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.StallAccounts;
import io.foreread.cache.file.Volume;
import io.foreread.cache.prefetch.PageResidency;
import io.foreread.cache.source.RangeFetch;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.HotPages;

/**
 * Watches the reads that one descriptor makes by one route. The JDK makes the call and the kernel
 * supplies the bytes. This leaves a note before it, and another if it has waited. Nothing here can
 * change what the program reads. Its fields are racy, as they only steer prefetching.
 */
final class Watcher {
  /**
   * While the circuit breaker is open, one stall in so many is still noted. So is one read's time,
   * once a file has proved to be cached.
   */
  static final int SAMPLING = 16;

  /**
   * What {@link #before} says of a read's pages: that some were prefetched, and that all had been
   * read before.
   */
  static final int PREFETCHED = 1;

  static final int WAS_READ = 2;

  final Route route;

  /** The thread whose read a sampler is reporting. */
  int sampledThread;

  private final FileHandle handle;
  private final CachedFile file;
  private final Volume volume;
  private final PageResidency pages;
  private final Notes notes;
  private final DescriptorPool pool;
  private final StallAccounts accounts;
  private final Counters counters;

  /** The pages of the latest read that was noted, and the end of the latest long one. */
  private long notedFrom;

  private long notedTo;
  private long longReadEnd;

  /**
   * Rises with each wait for pages that should have been there, and falls with each read that finds
   * them.
   */
  private int evictions;

  Watcher(
      FileHandle handle,
      Route route,
      PageResidency pages,
      Notes notes,
      DescriptorPool pool,
      StallAccounts accounts) {
    this.handle = handle;
    this.route = route;
    this.file = handle.file;
    this.volume = file.volume;
    this.pages = pages;
    this.notes = notes;
    this.pool = pool;
    this.accounts = accounts;
    this.counters = accounts.counters();
  }

  /** Called before a read, so that prefetches run beside it. */
  int before(long position, long length, long now) {
    FileVersion version = file.pages();
    long end = position + Math.min(length, Math.max(1, version.size - position));
    if (volume.breaker.isOpen()) {
      return 0;
    }
    if (!route.isSampled()) {
      notes.addIfIndexed(handle, version, position, end);
    }
    // Only the first part of a long read is looked at, and it is noted once its length is known.
    int state = pages.look(version, position, Math.min(end, position + longBytes()));
    if (route != Route.TRANSFER && length <= longBytes()) {
      note(position, end, state, now);
    } else if (end - position > longBytes() / 2
        && (end > longReadEnd || position < notedFrom)
        && !volume.isStreaming()) {
      longReadEnd = end;
      notes.add(new RangeFetch(version.path, Cause.STREAM, true).add(position, end));
    }
    if (volume.isStreaming() && !route.isSampled()) {
      pool.await(file, position, end, isSequential(position));
    }
    return ((state & PageResidency.SOME_ASKED) != 0 ? PREFETCHED : 0)
        | ((state & PageResidency.READ) != 0 ? WAS_READ : 0);
  }

  private long longBytes() {
    return 4L * volume.readAheadBytes;
  }

  /** Leaves a note of a read, unless it is no news. */
  void note(long from, long to, int state, long now) {
    if ((state & PageResidency.READ_AGAIN_LATELY) == 0 && (from < notedFrom || to > notedTo)) {
      notedFrom = from & -HotPages.PAGE;
      notedTo = (to + HotPages.PAGE - 1) & -HotPages.PAGE;
      notes.add(new Note.Read(access(from, to, now), null, null));
      boolean counts =
          !isSequential(from) || volume.waiting.threads() > 1.5 || to % (64 << 10) < to - from;
      if ((state & PageResidency.READ) == 0 && !route.isSampled() && counts) {
        volume.breaker.count(false, now);
      }
    }
  }

  Note.Access access(long from, long to, long began) {
    long thread = route.isSampled() ? -1L - sampledThread : accounts.executor().threadId();
    return new Note.Access(file.pages(), route, thread, from, to, began);
  }

  private boolean isSequential(long position) {
    return position >= handle.readEnd && position - handle.readEnd < 4 * HotPages.PAGE;
  }

  /** Called after a read that gave bytes, with what {@link #before} said. */
  void after(long position, long count, long began, long ended, int state) {
    boolean sequential = isSequential(position) && handle.readEnd > 0;
    boolean wasRead = (state & WAS_READ) != 0;
    boolean paused = volume.breaker.isOpen();
    handle.readEnd = position + count;
    if (!paused && (!wasRead || count > longBytes())) {
      // This does nothing unless the read was long, or has gone beyond the file's known end.
      note(position, position + count, 0, began);
    }
    // A thread that has only lost its processor seldom does so for half as long as a miss takes.
    boolean stalled =
        SlownessDetector.isStall(ended - began, count)
            && (!wasRead || (double) (ended - began) > volume.device.missNanos() / 2);
    if (state == 0 && !route.isSampled()) {
      file.observeOrigin(ended - began, count, file.requests);
    }
    boolean late = stalled && state == PREFETCHED;
    if (stalled || (state & PREFETCHED) != 0) {
      count(late ? Served.LATE : stalled ? Served.MISS : Served.PAGE_CACHE, count);
    } else {
      volume.traffic.bypasses.add(Bypass.FAST, 1);
      volume.traffic.bypassedBytes.add(count);
    }
    evictions =
        Math.max(0, evictions + (!wasRead ? 0 : stalled && route == Route.READ ? SAMPLING : -1));
    if (evictions > 3 * SAMPLING) {
      evictions = 0;
      file.forgetPages();
    }
    if (stalled) {
      accounts.waited(file, route, began, ended, late);
      if (paused) {
        volume.breaker.count(false, ended);
      }
      if (!paused || BlockKey.mix(position) % SAMPLING == 0) {
        Note.Wait kind = late ? Note.Wait.PREFETCH : wasRead ? Note.Wait.EVICTED : Note.Wait.MISS;
        notes.add(
            new Note.Stall(access(position, position + count, began), ended, kind, sequential));
      }
    }
  }

  private void count(Served outcome, long bytes) {
    Traffic traffic = volume.traffic;
    traffic.served(outcome, bytes);
    if (outcome == Served.MISS) {
      traffic.originBytes.add(Cause.DEMAND, bytes);
      traffic.originRequests.add(Cause.DEMAND, 1);
      traffic.addToBaseline(1, bytes);
      counters.faultedBytes.add(route == Route.MAPPING ? bytes : 0);
    }
  }
}
