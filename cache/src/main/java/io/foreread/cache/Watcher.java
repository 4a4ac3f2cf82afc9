package io.foreread.cache;

import static io.foreread.cache.kernel.KnownPages.ARRIVED;
import static io.foreread.cache.kernel.KnownPages.HELD;
import static io.foreread.cache.kernel.KnownPages.JUST_TOUCHED;
import static io.foreread.cache.kernel.KnownPages.READ;
import static io.foreread.cache.kernel.KnownPages.READ_AGAIN;
import static io.foreread.cache.kernel.KnownPages.SENT;
import static io.foreread.cache.kernel.KnownPages.SOME_ASKED;
import static io.foreread.cache.kernel.KnownPages.SOME_READ;
import static io.foreread.cache.kernel.KnownPages.WARM;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.kernel.DescriptorPool;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Offers;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.Room;
import io.foreread.cache.plan.Scan;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference.Found;
import org.jspecify.annotations.Nullable;

/**
 * The way of a watched read. The JDK makes the call and the kernel supplies the bytes; the agent
 * tells the planner before it, and times it. Nothing here can change what the program reads.
 */
final class Watcher {
  /**
   * A read this shortly behind another has often come with the kernel's first read-ahead for that
   * one.
   */
  private static final int FIRST_READ_AHEAD = 16 << 10;

  /**
   * A thread that loses its processor in a read looks as if it had waited for pages. So many
   * losses, with at most so many reads between two, are no such accident.
   */
  private static final int LOSSES = 3;

  private static final int READS_BETWEEN_LOSSES = 64;

  /** Scattered native reads often lie close, but seldom so many in a row. */
  private static final int RUN_OF_SAMPLES = 4;

  private final KnownPages known;
  private final DescriptorPool pool;
  private final RecentBlocks recent;
  private final Planner planner;
  private final Offers offers;
  private final Room room;
  private final Bookkeeper books;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Strips strips;
  private final int blockSize;

  Watcher(
      CacheSettings settings,
      KnownPages known,
      DescriptorPool pool,
      RecentBlocks recent,
      Planner planner,
      Offers offers,
      Room room,
      Bookkeeper books) {
    this.known = known;
    this.pool = pool;
    this.recent = recent;
    this.planner = planner;
    this.offers = offers;

    this.room = room;
    this.books = books;
    this.counters = books.counters();
    this.scheduler = books.scheduler();
    this.strips = Strips.of(settings);
    this.blockSize = settings.blockSize();
  }

  /**
   * Called before the read, so that the prefetches run beside it. Tells whether its pages are
   * thought to have been read before.
   */
  boolean before(CachedFile file, Trail trail, long position, long length, long now) {
    FileVersion version = file.pages();
    long end = position + Math.min(length, version.size - position);
    if (position >= end || file.volume.account.isResting()) {
      return false;
    }
    boolean sampled = trail.route.isSampled();
    long from = position;
    if (sampled) {
      boolean forward =
          position >= trail.end && trail.end >= 0 && position <= furthestUnseen(trail);
      trail.forwardSamples = forward ? Math.min(RUN_OF_SAMPLES, trail.forwardSamples + 1) : 0;
      if (forward
          && position > trail.end
          && (trail.route == Route.MAPPING || trail.forwardSamples == RUN_OF_SAMPLES)) {
        from = trail.end;
        enterUnseen(version, trail.route, from, position);
      }
    }
    int state = known.look(version, position, end);
    Scan scan = scanOf(version, trail, from, end, state);
    trail.scan = scan;
    if (scan != null) {
      offers.scanning(scan, position, end, sampled, now);
    } else {
      report(version, trail, position, end, state, now);
    }
    return (state & READ) != 0;
  }

  /**
   * How far a sequential run may have got since the last sample. Native reads show only when they
   * wait.
   */
  private static long furthestUnseen(Trail trail) {
    Scan scan = trail.scan;
    return trail.route == Route.MAPPING
        ? trail.end + Tuning.USUAL_READ_AHEAD
        : Math.max(trail.end, scan == null ? 0 : scan.fetchedTo()) + Tuning.SCAN_BYTES;
  }

  private void enterUnseen(FileVersion version, Route route, long from, long to) {
    Cause cause = KnownPages.causeIn(known.look(version, from, to));
    long firstRead = known.read(version, from, to);
    books.spared(version, route, cause, firstRead, true);
    countUsed(cause, from, from + firstRead);
  }

  /**
   * As the kernel does, it knows a scan by the pages just behind a read, so any number may share a
   * descriptor.
   */
  private @Nullable Scan scanOf(
      FileVersion version, Trail trail, long position, long end, int state) {
    Scan scan = offers.scanAt(trail.scan, version, position, false);
    long start = Math.max(0, end - Tuning.SCAN_BYTES);
    if (scan != null
        || (state & READ) != 0
        || end < Tuning.SCAN_BYTES
        || (start < position && (known.look(version, start, position) & READ) == 0)) {
      return scan;
    }
    scan = offers.scanAt(null, version, position, true);
    return scan != null ? scan : offers.beginScan(version, Math.min(start, position), position);
  }

  /**
   * Called last before the read. Where a seek is dear, it waits for pages that are on their way.
   */
  void awaitPool(CachedFile file, Trail trail, long position, long length) {
    if (file.volume.traits.wantsOrder()) {
      pool.await(
          file,
          position,
          position + Math.min(length, file.pages().size - position),
          trail.scan != null);
    }
  }

  private void countUsed(Cause cause, long from, long to) {
    counters.used.add(cause, to / blockSize - from / blockSize);
  }

  private void report(
      FileVersion version, Trail trail, long position, long end, int state, long now) {
    long block = position / blockSize;
    if ((state & READ) == 0) {
      for (long from = position, to; from < end; from = to) {
        to = Math.min(end, (from / blockSize + strips.blocks()) * blockSize);
        reportStrip(
            version, trail, from, to, (state & HELD) != 0 ? Found.AT_HAND : Found.MISSING, now);
      }
      if (!trail.route.isSampled()) {
        books.worked(version.file.volume, Account.Work.WATCHING, now);
      }
    } else if ((state & READ_AGAIN) == 0 && block != trail.lastBlock) {
      known.readAgain(version, position, end);
      tell(
          version,
          trail,
          position,
          Math.min(end, position + Tuning.SCAN_BYTES),
          block,
          block,
          0,
          Found.AGAIN);
    }
    trail.lastBlock = (end - 1) / blockSize;
  }

  /** Reports the blocks of at most a strip that have not been read before. */
  private void reportStrip(
      FileVersion version, Trail trail, long from, long to, Found found, long now) {
    long first = -1;
    long last = -1;
    long firstTouches = 0;
    for (long block = from / blockSize; block * blockSize < to; block++) {
      int state = known.look(version, block * blockSize, (block + 1) * blockSize);
      if ((state & SOME_READ) != 0) {
        tell(version, trail, from, to, block, block, 0, Found.SAME_BLOCK);
        continue;
      }
      if ((state & SOME_ASKED) != 0) {
        counters.used.add(KnownPages.causeIn(state), 1);
      }
      first = first < 0 ? block : first;
      last = block;
      firstTouches |= recent.touch(version.path, block) ? 1L << (block - first) : 0;
    }
    if (first >= 0) {
      planner.pace.asks(trail.thread(scheduler), now, (int) (last - first + 1));
      tell(version, trail, from, to, first, last, firstTouches, found);
    }
  }

  private void tell(
      FileVersion version,
      Trail trail,
      long from,
      long to,
      long first,
      long last,
      long firstTouches,
      Found found) {
    planner.observe(
        trail.thread(scheduler),
        version.path,
        from,
        (int) (to - from),
        first,
        last,
        firstTouches,
        found);
  }

  /** Called after a read that gave bytes. {@code wasRead} is what {@link #before} said. */
  void after(
      CachedFile file,
      Trail trail,
      long position,
      long count,
      long began,
      long ended,
      boolean wasRead) {
    FileVersion version = file.pages();
    Route route = trail.route;
    long end = position + count;
    boolean stalled = SlownessDetector.isStall(ended - began, count);
    int state = known.look(version, position, end);
    if (isLost(
        version,
        trail,
        position,
        end,
        state,
        stalled && (double) (ended - began) > file.volume.missNanos() / 2,
        wasRead)) {
      state = 0;
    }
    if (stalled && (state & (READ | SENT)) == 0 && !file.volume.traits.wantsOrder()) {
      // A request for it may be waiting in the queue, which the program has overtaken.
      state = 0;
    }
    Cause cause = KnownPages.causeIn(state);
    boolean fetched = cause != Cause.DEMAND && (!stalled || (state & HELD) != 0);
    boolean isNews = (state & (READ | JUST_TOUCHED)) != (READ | JUST_TOUCHED);
    long firstRead = isNews ? known.read(version, position, end) : 0;
    boolean cold = (state & (READ | WARM)) != (READ | WARM);
    boolean sequential =
        trail.scan != null || ((stalled || cold) && followsARead(version, position));
    if (!stalled && cold && ((state & READ) != 0 || !sequential)) {
      room.coldHit();
    }
    if (fetched && firstRead > 0) {
      books.spared(version, route, cause, firstRead, sequential);
      countUsed(cause, position, trail.scan != null ? position + firstRead : position);
    }
    if ((state & HELD) == 0 && !route.isSampled()) {
      file.observeOrigin(ended - began, count, file.volume.device.running());
    }
    count(fetched, stalled, (state & SOME_ASKED) != 0, count);
    counters.faultedBytes.add(
        route == Route.MAPPING && stalled && (state & SOME_ASKED) == 0 ? count : 0);
    trail.end = end;
    if (stalled) {
      boolean missed = (state & HELD) == 0;
      if (missed && route == Route.READ && (!sequential || file.volume.missNanos() == 0)) {
        books.missed(file.volume, began, ended, count);
        file.volume.missed(ended - began, count);
      }
      long wall = waited(version, route, end, began, ended, fetched);
      if (sequential) {
        file.volume.runWaitedAt = ended | 1;
      } else if (missed) {
        offers.missed(version, position, wall);
      } else if (fetched && firstRead > 0) {
        books.waitedForGuess(file.volume, ended - began);
      }
    }
  }

  private boolean followsARead(FileVersion version, long position) {
    return position >= KnownPages.PAGE
        && (known.look(
                    version, Math.max(0, position - FIRST_READ_AHEAD), position & -KnownPages.PAGE)
                & SOME_READ)
            != 0;
  }

  private void count(boolean fetched, boolean stalled, boolean asked, long bytes) {
    if (fetched || stalled) {
      Served outcome = !fetched ? Served.MISS : stalled ? Served.LATE : Served.PAGE_CACHE;
      counters.reads.add(outcome, 1);
      counters.readBytes.add(outcome, bytes);
      counters.originBytes.add(Cause.DEMAND, asked ? 0 : bytes);
      counters.originRequests.add(Cause.DEMAND, outcome == Served.MISS ? 1 : 0);
    } else {
      counters.bypasses.add(Bypass.FAST, 1);
      counters.bypassedBytes.add(bytes);
    }
  }

  /** Whether a range has been fetched for the program, and has not been read yet. */
  boolean awaitsRead(FileVersion version, long from, long to) {
    return (known.look(version, from, to) & (SOME_ASKED | SOME_READ)) == SOME_ASKED;
  }

  /** Enters a wait, and returns the part of it in which no other thread had been waiting. */
  long waited(FileVersion version, Route route, long end, long began, long ended, boolean late) {
    CachedFile file = version.file;
    planner.pace.waited(scheduler.threadId(), ended - began);
    if (file.volume.account.isResting()) {
      books.worked(file.volume, Account.Work.WATCHING, ended);
    }
    if (end > version.size) {
      // It has grown. Asking by how much could cost its pages, and a guess that is too high costs
      // nothing.
      version.size = 2 * end - version.stamp.size();
    }
    return books.waited(file, route, began, ended, late);
  }

  /**
   * Corrects the belief if a read has waited for pages that should have been there, and tells
   * whether it has.
   */
  private boolean isLost(
      FileVersion version,
      Trail trail,
      long position,
      long end,
      int state,
      boolean stalled,
      boolean wasRead) {
    if ((state & HELD) == 0) {
      return false;
    }
    CachedFile file = version.file;
    boolean reopened = file.takeReopening();

    boolean lost =
        stalled
            && (reopened || wasRead || (state & ARRIVED) != 0)
            && !(file.volume.traits.wantsOrder() && pool.isWorkingOn(file));
    if (!lost) {
      if (trail.losses > 0 && ++trail.readsSinceLoss > READS_BETWEEN_LOSSES) {
        trail.losses = 0;
      }
      return false;
    }
    trail.readsSinceLoss = 0;
    // Without its thread, a sampler only guesses which touch has waited.
    if (!(trail.route == Route.MAPPING && trail.sampledThread == -1) && ++trail.losses == LOSSES) {
      trail.losses = 0;
      known.loseAllAsOldAs(version, position);
    }
    known.lose(version, position, end);
    return true;
  }
}
