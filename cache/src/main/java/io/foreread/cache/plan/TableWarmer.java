package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Fills free room with the blocks that the table knows, on idle bandwidth, when the program is
 * reading what it read before. A block that many chains share is linked only into the one that
 * touched it first, so when their order changes no chain foresees it; but it is among the known
 * blocks.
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
  private static final int ROWS_PER_BATCH = Gauge.MAX_DEPTH;

  private final PrefetchTarget target;
  private final int blockSize;
  private final SuccessorTable table;
  private final FileTable files;
  private final AtomicLong creditNanos = new AtomicLong();
  private final AtomicInteger requests = new AtomicInteger();

  /** The rows are gone through twice: the hot ones, then the rest. */
  private boolean hot = true;

  private int row;
  private int accepted;
  private int refused;
  private volatile boolean due;
  private volatile boolean stopped;

  public TableWarmer(
      CacheSettings settings,
      PrefetchTarget target,
      SuccessorTable table,
      FileTable files,
      Scheduler scheduler) {
    super(scheduler);
    this.target = target;
    this.blockSize = settings.blockSize();
    this.table = table;
    this.files = files;
    this.stopped = !settings.prefetch();
  }

  void stalled(FileVersion version, long nanos) {
    if (stopped || (version.warmed && !due) || table.knownShare() < LEAST_KNOWN_SHARE) {
      return;
    }
    creditNanos.addAndGet(nanos);
    if (!version.warmed && creditNanos.get() >= LEAST_STALL_NANOS + NANOS_PER_ROW * table.size()) {
      version.warmed = true;
      due = true;
    }
    startIfDue();
  }

  void stop() {
    stopped = true;
  }

  @Override
  protected boolean isDue() {
    return due && !stopped && creditNanos.get() > 0 && requests.get() <= ROWS_PER_BATCH / 2;
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public void transfer() {
    while (isDue()) {
      if (refused > accepted + ROWS_PER_BATCH
          || target.spare() < target.capacity() / 8 + ROWS_PER_BATCH) {
        end();
      } else if (row < table.size()) {
        fetchBatch();
      } else if (hot) {
        hot = false;
        row = 0;
      } else {
        end();
      }
    }
  }

  private void end() {
    due = false;
    hot = true;
    row = 0;
    accepted = 0;
    refused = 0;
    creditNanos.set(0);
  }

  private void fetchBatch() {
    PrefetchTarget.Batch batch = target.begin(Cause.FILL);
    String path = "";
    FileVersion version = null;
    for (int end = Math.min(table.size(), row + ROWS_PER_BATCH); row < end; row++) {
      Block block = table.blockAt(row, hot);
      if (block != null && !block.path().equals(path)) {
        path = block.path();
        version = files.latest(path);
        version =
            version != null && version.file.isEngaged() && version.isFetchable() ? version : null;
      }
      if (block != null && version != null && isWanted(version, block.number(), batch)) {
        batch.add(PrefetchTarget.NEEDED, 0, 0, null);
      }
    }
    batch.whenIdle(this);
  }

  private boolean isWanted(FileVersion version, long block, PrefetchTarget.Batch batch) {
    return block < version.blocks()
        && target.presenceOf(version, block) == PrefetchTarget.Presence.ABSENT
        && hasRoomToSpare(version, batch.locate(version, block).gauge())
        && !batch.isAtHand();
  }

  private boolean hasRoomToSpare(FileVersion version, Gauge gauge) {
    boolean roomy =
        gauge.provenParallelism() >= LEAST_PARALLELISM
            || (gauge.meanLatency() > 0 && gauge.meanLatency() < FAST_NANOS);
    if (!roomy) {
      // The device may yet prove wider, so further stall pays for another look.
      version.warmed = false;
    }
    accepted += roomy ? 1 : 0;
    refused += roomy ? 0 : 1;
    return roomy;
  }

  @Override
  public void started(Device device, int blocks) {
    creditNanos.addAndGet((long) -device.gauge().costOf((long) blocks * blockSize));
    requests.incrementAndGet();
  }

  @Override
  public void ended(int blocks) {
    requests.decrementAndGet();
    startIfDue();
  }
}
