package io.foreread.cache;

import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Job;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * Fills free RAM with the blocks that the table knows, on idle bandwidth, when the program is
 * reading what it read before. A block that many chains share is linked only into the one that
 * touched it first, so when their order changes no chain foresees it; but it is among the known
 * blocks.
 *
 * <p>It spends as much of the device's time as the program has spent waiting, so a short run pays
 * little, and it leaves alone a device with one head, where the time would come out of the
 * program's.
 */
final class TableWarmer implements Job, Consumer<List<FrameCopy>> {
  /** Each pass over the table must be paid for by this much stall, and by more for a large one. */
  private static final long LEAST_STALL_NANOS = 5_000_000;

  private static final long NANOS_PER_ROW = 200;
  private static final double LEAST_KNOWN_SHARE = 0.5;
  private static final int LEAST_PARALLELISM = 4;
  private static final double FAST_NANOS = 500_000;
  private static final int ROWS_PER_BATCH = 128;
  private static final int MAX_REQUESTS = 128;

  private final Tiers tiers;
  private final SuccessorTable table;
  private final FileTable files;
  private final AtomicLong creditNanos = new AtomicLong();
  private final AtomicInteger requests = new AtomicInteger();

  /** Whoever sets this runs the job, and owns the fields below. */
  private final AtomicBoolean running = new AtomicBoolean();

  /** The rows are gone through twice: the hot ones, then the rest. */
  private boolean hot = true;

  private int row;
  private int accepted;
  private int refused;
  private volatile boolean due;
  private volatile boolean stopped;

  TableWarmer(Tiers tiers, SuccessorTable table, FileTable files) {
    this.tiers = tiers;
    this.table = table;
    this.files = files;
    this.stopped = !tiers.settings().prefetch();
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
    goOn();
  }

  void stop() {
    stopped = true;
  }

  private boolean mayGoOn() {
    return due && !stopped && creditNanos.get() > 0 && requests.get() <= MAX_REQUESTS / 2;
  }

  private void goOn() {
    if (mayGoOn() && running.compareAndSet(false, true) && !tiers.scheduler().start(this)) {
      running.set(false);
    }
  }

  @Override
  public void transfer() {
    while (mayGoOn()) {
      if (refused > accepted + ROWS_PER_BATCH
          || tiers.ram().replacement.spare()
              < tiers.settings().memory().frames() / 8 + ROWS_PER_BATCH) {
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
    var batch = new FetchBatch(tiers, Cause.FILL);
    String path = "";
    FileVersion version = null;
    for (int end = Math.min(table.size(), row + ROWS_PER_BATCH); row < end; row++) {
      Block block = table.blockAt(row, hot);
      if (block != null && !block.path().equals(path)) {
        path = block.path();
        CachedFile file = files.find(path);
        version =
            file != null && file.isEngaged() && file.isOpenForReading() && !file.isFailing()
                ? file.freshness.latest()
                : null;
      }
      if (block != null && version != null && isWanted(version, block.number(), batch)) {
        batch.add(version, block.number(), Replacement.DEMAND, 0, null);
      }
    }
    for (Fetch fetch : batch.fetches()) {
      creditNanos.addAndGet(
          (long) -fetch.device().gauge().costOf((long) fetch.frames.size() * tiers.blockSize()));
      fetch.onLoaded = this;
    }
    requests.addAndGet(batch.fetches().size());
    batch.whenIdle();
  }

  private boolean isWanted(FileVersion version, long block, FetchBatch batch) {
    return block < version.blocks(tiers.blockSize())
        && tiers.ram().index.peek(version, block) == null
        && hasRoomToSpare(version, batch.locate(version, block, false).gauge())
        && !batch.isResident();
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
  public void finish() {
    running.set(false);
    goOn();
  }

  @Override
  public void accept(List<FrameCopy> loaded) {
    requests.decrementAndGet();
    goOn();
  }
}
