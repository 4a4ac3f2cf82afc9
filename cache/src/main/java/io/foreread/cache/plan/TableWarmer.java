package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import io.foreread.predictor.table.SuccessorTable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Fills free room with the blocks that the table knows, on idle bandwidth, when the program is
 * reading what it read before. That serves programs whose order never repeats, and blocks that many
 * chains share, which are linked only into the one that touched them first. The most popular go
 * first, and among equals those that were read first.
 *
 * <p>It spends as much of the device's time as the program has spent waiting, so a short run pays
 * little, and it leaves alone a device with one head, where the time would come out of the
 * program's.
 */
public final class TableWarmer extends SingleJob implements PrefetchTarget.Progress {
  /** Each pass over the table must be paid for by this much stall, and by more for a large one. */
  private static final long LEAST_STALL_NANOS = 5_000_000;

  private static final long NANOS_PER_ROW = 200;

  /** With less than this of its reads known, the program is doing something else today. */
  private static final double LEAST_KNOWN_SHARE = 0.5;

  /** A device that takes this many requests at once, or is this fast, has time to spare. */
  private static final int LEAST_PARALLELISM = 4;

  private static final double FAST_NANOS = 500_000;

  /** As deep as any device is driven. */
  private static final int BLOCKS_PER_BATCH = Gauge.MAX_DEPTH;

  private final PrefetchTarget target;
  private final boolean watched;
  private final int blockSize;
  private final SuccessorTable table;
  private final FileTable files;
  private final AtomicLong creditNanos = new AtomicLong();
  private final AtomicInteger underWay = new AtomicInteger();

  /** The rows are gone through once for each heat. */
  private int heat = SuccessorTable.MAX_HEAT;

  private int row;
  private int accepted;
  private int refused;

  private volatile boolean due;
  private volatile boolean stopped;

  /**
   * {@code watched} says whether the target is the page cache. RAM is scarce, so {@code fill=off}
   * spares it.
   */
  public TableWarmer(
      CacheSettings settings,
      PrefetchTarget target,
      boolean watched,
      SuccessorTable table,
      FileTable files,
      Scheduler scheduler) {
    super(scheduler);
    this.target = target;
    this.watched = watched;
    this.blockSize = settings.blockSize();
    this.table = table;
    this.files = files;
    this.stopped = !settings.prefetch() || !(watched || settings.fill());
  }

  void stalled(FileVersion version, long nanos) {
    if (stopped
        || version.notes.filling
        || (version.notes.warmed && !due)
        || (!due && !version.notes.followsLoss && table.knownShare() < LEAST_KNOWN_SHARE)) {
      return;
    }
    creditNanos.addAndGet(nanos);
    if (!version.notes.warmed
        && creditNanos.get() >= LEAST_STALL_NANOS + NANOS_PER_ROW * table.size()) {
      version.notes.warmed = true;
      due = true;
    }
    startIfDue();
  }

  void stop() {
    stopped = true;
  }

  @Override
  protected boolean isDue() {
    return due && !stopped && creditNanos.get() > 0 && underWay.get() <= BLOCKS_PER_BATCH / 2;
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public void transfer() {
    while (isDue()) {
      if (refused > accepted + BLOCKS_PER_BATCH
          || target.spare() < target.capacity() / 8 + BLOCKS_PER_BATCH) {
        end();
      } else if (row < table.size()) {
        fetchBatch();
      } else if (heat > 0) {
        heat--;
        row = 0;
      } else {
        end();
      }
    }
  }

  private void end() {
    due = false;
    heat = SuccessorTable.MAX_HEAT;
    row = 0;
    accepted = 0;
    refused = 0;
    creditNanos.set(0);
  }

  private void fetchBatch() {
    PrefetchTarget.Batch batch = target.begin(watched ? Cause.TABLE : Cause.FILL);
    String path = "";
    FileVersion version = null;
    for (int size = table.size(), found = 0; row < size && found < BLOCKS_PER_BATCH; row++) {
      SuccessorTable.Known known = table.knownAt(row, heat);
      if (known != null && !known.path().equals(path)) {
        path = known.path();
        version = fetchable(files.latest(path));
      }
      found += known == null ? 0 : 1;
      if (known != null && version != null && isWanted(version, known, batch)) {
        batch.add(PrefetchTarget.NEEDED, 0, 0, null);
      }
    }
    batch.whenIdle(this);
  }

  private @Nullable FileVersion fetchable(@Nullable FileVersion version) {
    return version != null
            && version.watched == watched
            && !version.notes.filling
            && version.file.isEngaged()
            && version.isFetchable()
        ? version
        : null;
  }

  private boolean isWanted(
      FileVersion version, SuccessorTable.Known known, PrefetchTarget.Batch batch) {
    return known.block() < version.blocks()
        && target.lacks(version, known.block(), known.parts())
        && hasRoomToSpare(version, batch.locate(version, known.block(), known.parts()).gauge())
        && !batch.isAtHand();
  }

  private boolean hasRoomToSpare(FileVersion version, Gauge gauge) {
    // A watched mount may have had no request yet that could prove anything, so these are its
    // trial.
    boolean roomy =
        (watched ? gauge.parallelism() : gauge.provenParallelism()) >= LEAST_PARALLELISM
            || (gauge.meanLatency() > 0 && gauge.meanLatency() < FAST_NANOS);
    if (!roomy) {
      // The device may yet prove wider, so further stall pays for another look.
      version.notes.warmed = false;
    }
    accepted += roomy ? 1 : 0;
    refused += roomy ? 0 : 1;
    return roomy;
  }

  @Override
  public void started(Device device, int blocks) {
    creditNanos.addAndGet((long) -device.gauge().costOf((long) blocks * blockSize));
    underWay.addAndGet(blocks);
  }

  @Override
  public void ended(int blocks) {
    underWay.addAndGet(-blocks);
    startIfDue();
  }
}
