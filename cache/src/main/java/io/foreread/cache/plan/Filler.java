package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Fetches the files that are being filled from one mount, a piece at a time, on idle bandwidth. */
final class Filler extends SingleJob {
  /** More files than this wait for their next stall. */
  private static final int MAX_FILLS = 64;

  /** A fill whose file has been closed for this long is given up. */
  private static final long PATIENCE_NANOS = 5_000_000_000L;

  /**
   * A fill that takes longer than this gives way to the program's reads; a shorter one gets it over
   * with.
   */
  private static final double LONG_NANOS = 2e9;

  /** The program counts as reading for this long after a stall. */
  private static final long BUSY_NANOS = 100_000_000L;

  /** Several pieces are under way, so that the link is not idle between two. */
  private static final int PIECES = 4;

  /**
   * A long scan is led by this much at least, which lasts while the workers wait for a processor.
   */
  private static final long LEAST_LEAD = 32 << 20;

  private final Volume volume;
  private final FillTarget target;
  private final FillRecord record;
  private final Scheduler scheduler;
  private final Link link;
  private final int blockSize;
  private final int strip;

  /** Blocks that have been asked for, and have neither arrived nor been given up. */
  private final AtomicInteger underWay = new AtomicInteger();

  /** Any thread adds to it, and only the job takes from it. */
  private final List<Fill> fills = new CopyOnWriteArrayList<>();

  private volatile long stalledAt;
  private volatile boolean wanted;
  private volatile boolean stopped;

  Filler(
      CacheSettings settings,
      Volume volume,
      FillTarget target,
      FillRecord record,
      Scheduler scheduler) {
    super(scheduler);
    this.volume = volume;
    this.link = new Link(volume);
    this.target = target;
    this.record = record;
    this.scheduler = scheduler;
    this.blockSize = settings.blockSize();
    this.strip = Strips.of(settings).blocks();
  }

  /** Takes up a file that has stalled, or goes on with it. */
  void offer(FileVersion version, boolean trusted) {
    stalledAt = scheduler.nanoTime();
    synchronized (this) {
      if (!version.notes.fillConsidered && fills.size() < MAX_FILLS) {
        version.notes.fillConsidered = true;
        version.notes.filling = trusted;
        version.notes.trusted = trusted;
        fills.add(new Fill(version, target, null, trusted, stalledAt));
      }
    }
    if (underWay.get() == 0 || trusted) {
      wake();
    }
  }

  /** Keeps ahead of a scan that has moved. */
  void follow(Scan scan) {
    scan.movedAt = scheduler.nanoTime();
    synchronized (this) {
      if (!scan.followed && fills.size() < MAX_FILLS) {
        scan.followed = true;
        fills.add(new Fill(scan.version, target, scan, true, scan.movedAt));
      }
    }
    wake();
  }

  void wake() {
    wanted = !fills.isEmpty();
    startIfDue();
  }

  void stop() {
    stopped = true;
  }

  @Override
  protected boolean isDue() {
    return wanted && !stopped;
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public void transfer() {
    wanted = false;
    for (Fill fill; !stopped && (fill = mostPressing()) != null; ) {
      boolean givesWay =
          link.nanosFor(fill.missing * blockSize) > LONG_NANOS
              && scheduler.nanoTime() - stalledAt < BUSY_NANOS;
      long window = window(givesWay);
      long piece = Math.max(1, window / PIECES / strip) * strip;
      if (underWay.get() > Math.max(0, window - piece / 2)) {
        return;
      }
      var arrival = new Arrival(fill);
      fill.fetch(piece, arrival);
      arrival.leave(1);
      if (fill.scan == null) {
        price(fill);
      }
    }
  }

  private void price(Fill fill) {
    record.spent(
        fill.version, link.nanosFor(fill.fetched * blockSize), link.nanosFor(fill.version.size));
  }

  /** The blocks to have under way. */
  private long window(boolean givesWay) {
    double latency =
        volume.waiting.missNanos() > 0
            ? volume.waiting.missNanos()
            : volume.device.gauge().latency();
    return Math.min(target.mostUnderWay(), link.window(latency, givesWay) / blockSize);
  }

  /**
   * Of the fills that may go on, a scan, or else the one that has stalled most for what it lacks.
   */
  private @Nullable Fill mostPressing() {
    Fill best = null;
    for (Fill fill : fills) {
      boolean ready;
      if (fill.scan != null) {
        ready = isFollowing(fill, fill.scan);
      } else {
        ready = isReady(fill) && hasEarnedIt(fill);
        fill.version.notes.filling = ready;
      }
      if (ready && (best == null || urgencyOf(fill) > urgencyOf(best))) {
        best = fill;
      }
    }
    return best;
  }

  private static double urgencyOf(Fill fill) {
    return fill.scan != null
        ? Double.MAX_VALUE / (double) (1 + fill.lead())
        : (double) (Fill.rentPaid(fill.version) + 1) / (double) (fill.missing + 1);
  }

  /** Also drops a scan that has ended. */
  private boolean isFollowing(Fill fill, Scan scan) {
    if (!fill.version.isFetchable()
        || (scheduler.nanoTime() - scan.movedAt > PATIENCE_NANOS && !fill.isDue(0))) {
      fills.remove(fill);
      scan.followed = false;
      return false;
    }
    // Twice the window, so that the link stays full while the program catches up.
    long lead =
        volume.traits.wantsOrder()
            ? Scan.leadInOrder(scan.length * blockSize) / blockSize
            : Math.min(scan.length, Math.max(2 * window(false), LEAST_LEAD / blockSize));
    return fill.isDue(lead) && target.hasRoomFor(strip);
  }

  /** Also drops a fill that is over. */
  private boolean isReady(Fill fill) {
    FileVersion version = fill.version;
    long now = scheduler.nanoTime();
    boolean open = version.isFetchable();
    fill.usedAt = open ? now : fill.usedAt;
    if (version.dropped || now - fill.usedAt > PATIENCE_NANOS || !target.hasRoomFor(strip)) {
      version.notes.fillConsidered = false;
    } else if (!open || (fill.missing < 0 && !fill.isQuiet(scheduler))) {
      return false;
    } else if (fill.missing < 0 ? fill.count(target.roomToBegin() - promised()) : !fill.isDone()) {
      return true;
    }
    version.notes.trusted &= fill.isDone();
    fills.remove(fill);
    return false;
  }

  private long promised() {
    long blocks = 0;
    for (Fill fill : fills) {
      blocks += Math.max(0, fill.missing);
    }
    return blocks;
  }

  /**
   * The program goes on during a fill, so half of the time of a short one is taken as its price. A
   * later run bears half of one that lasts.
   */
  private boolean hasEarnedIt(Fill fill) {
    long rent = Fill.rentPaid(fill.version);
    if (fill.version.notes.trusted
        && !record.stillTrusts(fill.version, link.nanosFor(fill.version.size))) {
      fill.version.notes.trusted = false;
      fill.decided = false;
    }
    if (!fill.decided && link.isMeasured()) {
      record.measured(volume, link.nanosFor(1));
      if (fill.fetched > 0) {
        // Its trial was priced before the link's speed was known.
        price(fill);
      }
      double cost = link.nanosFor(fill.missing * blockSize);
      fill.decided = (double) rent >= cost / (cost < LONG_NANOS ? 2 : 1) / (target.lasts() ? 2 : 1);
      if (fill.decided) {
        target.markBegun(fill.version);
      } else if (rent >= fill.nextTrial) {
        if (fill.nextTrial > 0) {
          link.measureAgain();
        }
        fill.nextTrial = 2 * rent;
      }
    }
    return fill.decided || !link.isMeasured();
  }

  /** Times one piece. */
  private final class Arrival implements PrefetchTarget.Progress {
    private final Fill fill;
    private final long began = scheduler.nanoTime();

    /** Its blocks under way, and one for whoever is still asking. */
    private final AtomicInteger left = new AtomicInteger(1);

    private final AtomicInteger blocks = new AtomicInteger();

    Arrival(Fill fill) {
      this.fill = fill;
    }

    @Override
    public void started(Device device, int count) {
      underWay.addAndGet(count);
      left.addAndGet(count);
      blocks.addAndGet(count);
    }

    @Override
    public void ended(int count) {
      underWay.addAndGet(-count);
      leave(count);
    }

    void leave(int count) {
      if (left.addAndGet(-count) == 0 && blocks.get() > 0) {
        if (fill.version.isFetchable()) {
          link.arrived(
              (long) blocks.get() * blockSize, began, scheduler.nanoTime(), fill.scan == null);
        }
        wake();
      }
    }
  }
}
