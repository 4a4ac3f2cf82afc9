package io.foreread.cache;

import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Job;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoredBlock;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * Fetches the rest of one file, a strip at a time, while its device is otherwise idle. Strips pass
 * through RAM, where a reader can share them, and leave it again once a directory has them.
 */
final class Fill implements Job {
  /** Each time the stall doubles, this many strips are fetched on trust, to measure the device. */
  private static final int TRIAL_STRIPS = 64;

  private static final int MAX_STRIPS_IN_RAM = 48;

  /** A record under this block number marks a fill that a restart should resume. */
  private static final long MARK = -1;

  private final FileVersion version;
  private final Tiers tiers;
  private final BlockStore store;
  private final int strip;

  /** Blocks claimed in RAM and not yet written or given up. */
  private final AtomicInteger inRam = new AtomicInteger();

  /** Whoever sets this owns the fields below. */
  private final AtomicBoolean pumping = new AtomicBoolean(true);

  private long next;
  private long missing;
  private int trialLeft;
  private long nextTrial;
  private volatile boolean decided;
  private volatile boolean waiting;
  private volatile boolean ended;

  Fill(FileVersion version, Tiers tiers, boolean resumed) {
    this.version = version;
    this.tiers = tiers;
    this.store = tiers.store();
    this.strip = tiers.settings().stripBlocks();
    this.decided = resumed;
  }

  static boolean wasBegun(BlockStore store, FileVersion version) {
    return version.key != null && store.holderOf(version.key, MARK) != null;
  }

  void begin() {
    if (!tiers.scheduler().start(this)) {
      end();
    }
  }

  void end() {
    ended = true;
  }

  /** Makes way for another file if this one is over, or has not cost enough yet. */
  boolean yields() {
    if (!ended && waiting) {
      ended = true;
      version.fillConsidered = false;
    }
    return ended;
  }

  /** Counts what is missing, which for a large file is too slow for a reader's thread. */
  @Override
  public void transfer() {
    long room =
        store.isEmpty()
            ? tiers.ram().replacement.spare() - tiers.settings().memory().frames() / 4
            : store.spareBlocks();
    long blocks = version.blocks(tiers.blockSize());
    for (long block = 0; block < blocks && missing <= room; block++) {
      missing += isMissing(block) ? 1 : 0;
    }
    if (missing == 0 || missing > room) {
      end();
    }
  }

  @Override
  public void finish() {
    pumping.set(false);
    pump();
  }

  void pump() {
    int most =
        Math.max(1, Math.min(MAX_STRIPS_IN_RAM * strip, tiers.settings().memory().frames() / 8));
    boolean more = true;
    while (more && !ended && inRam.get() < most && pumping.compareAndSet(false, true)) {
      try {
        more = isWorthGoingOn() && fetchStrip();
      } finally {
        pumping.set(false);
      }
    }
  }

  private boolean isWorthGoingOn() {
    boolean room =
        store.isEmpty() ? tiers.ram().replacement.spare() > strip : store.spareBlocks() > 0;
    if (version.dropped || !room || !version.file.isOpenForReading() || version.file.isFailing()) {
      end();
      version.fillConsidered = false;
      return false;
    }
    if (decided) {
      return true;
    }
    Gauge gauge = version.file.volume.device.gauge();
    long stall = version.file.stallNanos.get();
    decided = stall >= (double) missing / strip * gauge.costOf((long) strip * tiers.blockSize());
    if (decided && version.key != null) {
      store.offer(new Mark(new StoredBlock(version.key, MARK)));
    }
    if (trialLeft == 0 && stall >= nextTrial) {
      nextTrial = 2 * stall;
      trialLeft = (int) Math.min(TRIAL_STRIPS, stall / gauge.latency());
    }
    waiting = !decided && trialLeft == 0;
    return !waiting;
  }

  private boolean fetchStrip() {
    long blocks = version.blocks(tiers.blockSize());
    var batch = new FetchBatch(tiers, Cause.FILL);
    for (long end = Math.min(blocks, next + strip); next < end; next++) {
      if (isMissing(next) && tiers.ram().index.peek(version, next) == null) {
        batch.locate(version, next, true);
        batch.add(version, next, Replacement.DEMAND, 0, null);
      }
    }
    for (Fetch fetch : batch.fetches()) {
      int claimed = fetch.frames.size();
      inRam.addAndGet(claimed);
      missing -= claimed;
      fetch.onLoaded = new Landing(claimed);
    }
    batch.whenIdle();
    trialLeft = Math.max(0, trialLeft - (batch.fetches().isEmpty() ? 0 : 1));
    if (next >= blocks) {
      end();
    }
    return true;
  }

  private boolean isMissing(long block) {
    if (store.isEmpty()) {
      return tiers.ram().index.peek(version, block) == null;
    }
    ContentKey key = version.keyFor(block);
    return key != null && store.holderOf(key, block) == null;
  }

  /** Passes a strip that has arrived on to the directories. */
  private final class Landing implements Consumer<List<FrameCopy>> {
    private final int claimed;

    Landing(int claimed) {
      this.claimed = claimed;
    }

    @Override
    public void accept(List<FrameCopy> loaded) {
      int passing = store.isEmpty() ? 0 : loaded.size();
      for (int at = 0; at < passing; at++) {
        var passage = new Passage(loaded.get(at));
        store.offer(passage);
        passage.release();
      }
      inRam.addAndGet(passing - claimed);
      store.writeSoon();
      pump();
    }
  }

  /** A block that gives up its frame when the last directory is done with it. */
  private final class Passage extends FrameCopy {
    private final AtomicInteger holders = new AtomicInteger(1);

    Passage(FrameCopy copy) {
      super(copy);
    }

    @Override
    public void retain() {
      holders.incrementAndGet();
    }

    @Override
    public void release() {
      if (holders.decrementAndGet() == 0) {
        if (!wasRead()) {
          tiers.ram().invalidate(version, block);
        }
        if (inRam.decrementAndGet() % strip == 0) {
          pump();
        }
      }
    }
  }

  private record Mark(StoredBlock name) implements Storable {
    @Override
    public int copyTo(ByteBuffer into, int index) {
      into.put(index, (byte) 1);
      return 1;
    }

    @Override
    public int heat() {
      return 0;
    }
  }
}
