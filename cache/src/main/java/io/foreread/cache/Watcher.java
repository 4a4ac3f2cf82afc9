package io.foreread.cache;

import static io.foreread.cache.kernel.KnownPages.ARRIVED;
import static io.foreread.cache.kernel.KnownPages.HELD;
import static io.foreread.cache.kernel.KnownPages.READ;
import static io.foreread.cache.kernel.KnownPages.READ_AGAIN;
import static io.foreread.cache.kernel.KnownPages.RECENT;
import static io.foreread.cache.kernel.KnownPages.SOME_ASKED;
import static io.foreread.cache.kernel.KnownPages.SOME_READ;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import io.foreread.cache.kernel.DescriptorPool;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Fills;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.plan.Scan;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference.Found;

/**
 * The way of a watched read. The JDK makes the call and the kernel supplies the bytes; the agent
 * tells the planner before it, and times it. Nothing here can change what the program reads.
 */
final class Watcher {
  /**
   * The kernel fetches this much of a long read at once by itself, and the rest only piece by
   * piece.
   */
  private static final int KERNELS_SHARE = 128 << 10;

  /**
   * A read this shortly behind another has often come with the kernel's first read-ahead for that
   * one.
   */
  private static final int FIRST_READ_AHEAD = 16 << 10;

  /** So many reads in a row that wait for pages which should be there mean that those are gone. */
  private static final int LOST_READS = 4;

  /** A scan's reads are entered in the books, and its place is passed on, once in so many bytes. */
  private static final int SCAN_STEP = 512 << 10;

  /** A quarter of a second on a fast link, which is more than lies between two samples. */
  private static final long MAX_SAMPLED_LEAD = 256 << 20;

  private final KnownPages known;
  private final PrefetchTarget target;
  private final DescriptorPool pool;
  private final RecentBlocks recent;
  private final Planner planner;
  private final Fills fills;

  private final Bookkeeper books;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Strips strips;
  private final int blockSize;

  Watcher(
      CacheSettings settings,
      KnownPages known,
      PrefetchTarget target,
      DescriptorPool pool,
      RecentBlocks recent,
      Planner planner,
      Fills fills,
      Bookkeeper books) {
    this.known = known;
    this.target = target;
    this.pool = pool;
    this.recent = recent;
    this.planner = planner;
    this.fills = fills;

    this.books = books;
    this.counters = books.counters();
    this.scheduler = books.scheduler();
    this.strips = Strips.of(settings);
    this.blockSize = settings.blockSize();
  }

  /** Called before the read, so that the prefetches run beside it. */
  void before(CachedFile file, Stretch stretch, long position, long length) {
    FileVersion version = file.pages();
    long end = position + Math.min(length, version.size - position);
    settle(version, stretch);
    if (position > stretch.end
        && position - stretch.end <= unseenBytes(stretch)
        && position < end) {
      stretch.length += position - stretch.end;
      if (stretch.scan != null) {
        stretch.enteredTo = stretch.end;
        stretch.end = position;
        stretch.clearTo = position;
        settle(version, stretch);
      }
    } else if (position != stretch.end) {
      stretch.length = 0;
      stretch.scan = null;
    }
    stretch.end = position;
    if (position >= end || file.volume.account.isResting()) {
      return;
    }
    if (stretch.route.isSampled()) {
      planner.samplerIs(scheduler.threadId());
    }
    long scanBytes = (long) Forecast.SCAN_BLOCKS * blockSize;
    long run = stretch.length;
    if (run <= scanBytes && !version.notes.trusted) {
      report(version, stretch.route, position, Math.min(end, position + scanBytes));
    }
    if (run + end - position > scanBytes) {
      scan(version, stretch, position, end);
    }
  }

  /**
   * Called last before the read. Where a seek is dear, it waits for pages that are on their way.
   */
  void awaitPool(CachedFile file, Stretch stretch, long position, long length) {
    if (file.volume.traits.wantsOrder()) {
      long end = position + Math.min(length, file.pages().size - position);
      pool.await(file, position, Math.max(end, stretch.clearTo), stretch.scan != null);
    }
  }

  /**
   * How much of a sequential run may go by between two samples. Native reads show only when they
   * wait.
   */
  private static long unseenBytes(Stretch stretch) {
    return stretch.route == Route.MAPPING
        ? KERNELS_SHARE
        : stretch.route == Route.NATIVE
            ? SCAN_STEP + (stretch.scan == null ? 0 : 2 * sampledLead(stretch))
            : 0;
  }

  private static long sampledLead(Stretch stretch) {
    return Math.min(MAX_SAMPLED_LEAD, stretch.length);
  }

  private void scan(FileVersion version, Stretch stretch, long position, long end) {
    Scan scan = stretch.scan;
    scan = scan != null && scan.isOf(version) ? scan : new Scan(version);
    stretch.scan = scan;
    long clearTo = Math.min(version.size, position + SCAN_STEP);
    int state = end <= clearTo ? known.look(version, position, clearTo) : 0;
    boolean sampled = stretch.route.isSampled();
    if ((state & HELD) != 0 && KnownPages.causeIn(state) != Cause.DEMAND && !sampled) {
      stretch.enteredTo = position;
      stretch.clearTo = clearTo;
    }
    long until = sampled ? end + sampledLead(stretch) : end;
    fills.follow(
        scan,
        (sampled ? end : position) / blockSize,
        (stretch.length + end - position) / blockSize,
        until / blockSize + 1);
  }

  /** Enters the reads that were only timed. */
  void settle(FileVersion version, Stretch stretch) {
    long from = stretch.enteredTo;
    long to = Math.min(stretch.end, stretch.clearTo);
    stretch.clearTo = 0;
    if (from < to && to - from <= Integer.MAX_VALUE) {
      Cause cause = KnownPages.causeIn(known.look(version, from, to));
      long firstRead = known.read(version, from, to);
      books.spared(version, stretch.route, cause, firstRead, true);
      countUsed(cause, from, from + firstRead);
    }
  }

  private void countUsed(Cause cause, long from, long to) {
    counters.used.add(cause, to / blockSize - from / blockSize);
  }

  private void report(FileVersion version, Route route, long position, long end) {
    int state = known.look(version, position, end);
    long block = position / blockSize;
    if ((state & READ) == 0) {
      if ((state & HELD) == 0 && !route.isSampled()) {
        askForRest(version, position, end);
      }
      for (long from = position, to; from < end; from = to) {
        to = Math.min(end, (from / blockSize + strips.blocks()) * blockSize);
        reportStrip(version, from, to, (state & HELD) != 0 ? Found.AT_HAND : Found.MISSING);
      }
      if (!route.isSampled()) {
        books.worked(version.file.volume, Account.Work.WATCHING, scheduler.nanoTime());
      }
    } else if ((state & READ_AGAIN) == 0 && block != version.notes.lastBlock) {
      known.readAgain(version, position, end);
      tell(version, position, end, block, block, 0, Found.AGAIN);
    }
    version.notes.lastBlock = (end - 1) / blockSize;
  }

  /** Has all of a long read fetched at once. */
  private void askForRest(FileVersion version, long position, long to) {
    long from = position + KERNELS_SHARE;
    if (to - from <= KERNELS_SHARE) {
      return;
    }
    PrefetchTarget.Batch batch = target.begin(Cause.DEMAND);
    long blocks = (to - from) / blockSize;
    for (long block = from / blockSize; block * blockSize < to; block++) {
      if (target.lacks(version, block, Parts.ALL)) {
        batch.locate(version, block, Parts.ALL);
        batch.add(PrefetchTarget.NEEDED, 0, (double) blocks / strips.blocks(), null);
      }
    }
    batch.prefetch();
  }

  /** Reports the blocks of at most a strip that have not been read before. */
  private void reportStrip(FileVersion version, long from, long to, Found found) {
    long first = -1;
    long last = -1;
    long firstTouches = 0;
    for (long block = from / blockSize; block * blockSize < to; block++) {
      int state = known.look(version, block * blockSize, (block + 1) * blockSize);
      if ((state & SOME_READ) != 0) {
        tell(version, from, to, block, block, 0, Found.SAME_BLOCK);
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
      long now = scheduler.nanoTime();
      planner.pace.asks(scheduler.threadId(), now, (int) (last - first + 1));
      tell(version, from, to, first, last, firstTouches, found);
    }
  }

  private void tell(
      FileVersion version,
      long from,
      long to,
      long first,
      long last,
      long firstTouches,
      Found found) {
    planner.observe(
        scheduler.threadId(),
        version.path,
        from,
        (int) (to - from),
        first,
        last,
        firstTouches,
        found);
  }

  /** Called after a read that gave bytes. */
  void after(CachedFile file, Stretch stretch, long position, long count, long began, long ended) {
    boolean stalled = SlownessDetector.isStall(ended - began, count);
    if (!stalled && stretch.isClear(position, count)) {
      counters.reads.add(Served.PAGE_CACHE, 1);
      counters.readBytes.add(Served.PAGE_CACHE, count);
    } else {
      settle(file.pages(), stretch);
      enter(file.pages(), stretch, position, count, began, ended);
    }
    stretch.end = position + count;
    stretch.length += count;
  }

  private void enter(
      FileVersion version, Stretch stretch, long position, long count, long began, long ended) {
    Route route = stretch.route;
    CachedFile file = version.file;
    boolean resting = file.volume.account.isResting();
    boolean stalled = SlownessDetector.isStall(ended - began, count);
    int state = known.look(version, position, position + count);
    boolean lost = isLost(version, route, state, stalled);
    Cause cause = KnownPages.causeIn(state);
    boolean fetched = cause != Cause.DEMAND && !lost && (!stalled || (state & HELD) != 0);
    long firstRead =
        (state & READ) != 0 || (resting && !fetched)
            ? 0
            : known.read(version, position, position + count);
    boolean sequential =
        position >= KnownPages.PAGE
            && !resting
            && (stalled || firstRead > 0)
            && (known.look(
                        version,
                        Math.max(0, position - FIRST_READ_AHEAD),
                        position & -KnownPages.PAGE)
                    & SOME_READ)
                != 0;
    if (fetched && firstRead > 0) {
      books.spared(version, route, cause, firstRead, sequential);
      countUsed(
          cause,
          position,
          stretch.scan != null || version.notes.trusted ? position + firstRead : position);
    }
    if ((state & HELD) == 0 && !route.isSampled()) {
      file.observeOrigin(ended - began, count, file.volume.device.running());
    }
    count(fetched, stalled, (state & SOME_ASKED) != 0, count);
    if (stalled) {
      if (!fetched && route == Route.READ && (!sequential || file.volume.missNanos() == 0)) {
        missed(file.volume, ended - began, count, resting);
      }
      waited(version, route, position + count, began, ended, fetched);
    }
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

  private static void missed(Volume volume, long nanos, long bytes, boolean resting) {
    if (bytes <= KERNELS_SHARE) {
      volume.missed(nanos);
      if (!resting) {
        volume.device.observe(nanos, (int) Math.round(volume.waiting.threads()), (int) bytes);
      }
    }
  }

  /** Whether a range has been fetched for the program, and has not been read yet. */
  boolean awaitsRead(FileVersion version, long from, long to) {
    return (known.look(version, from, to) & (SOME_ASKED | SOME_READ)) == SOME_ASKED;
  }

  void waited(FileVersion version, Route route, long end, long began, long ended, boolean late) {
    CachedFile file = version.file;
    books.waited(file, route, began, ended, late);
    planner.pace.waited(scheduler.threadId(), ended - began);
    if (file.volume.account.isResting()) {
      books.worked(file.volume, Account.Work.WATCHING, ended);
    }
    if (end > version.size) {
      // It has grown. Asking by how much could cost its pages, and a guess that is too high costs
      // nothing.
      version.size = 2 * end - version.stamp.size();
    }
    if (version.notes.lostReads >= LOST_READS) {
      file.losePages();
    } else {
      fills.stalled(version, ended - began);
    }
  }

  /**
   * Whether a read has waited for pages that should have been there, and that no open of ours may
   * have dropped.
   */
  private boolean isLost(FileVersion version, Route route, int state, boolean stalled) {
    if ((state & HELD) == 0) {
      if (route == Route.NATIVE) {
        // Its quick reads are never seen, so only its other stalls can speak for the pages.
        version.notes.lostReads = 0;
      }
      return false;
    }
    boolean reopened = version.file.takeReopening();
    if (reopened && (state & RECENT) != 0) {
      version.file.volume.readAfterOpen(stalled);
    }
    boolean lost =
        stalled
            && (reopened || (state & (READ | ARRIVED)) != 0)
            && version.file.volume.measuring == null
            && !(version.file.volume.traits.wantsOrder() && pool.isWorkingOn(version.file));
    if (lost || version.notes.lostReads > 0) {
      version.notes.lostReads = lost ? version.notes.lostReads + 1 : 0;
    }
    return lost;
  }
}
