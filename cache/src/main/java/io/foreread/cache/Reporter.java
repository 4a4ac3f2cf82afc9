package io.foreread.cache;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.fetch.FrameCopy;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.Filler;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Gauge;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference.Found;

/**
 * Tells the planner, the directories and the counters what a served read did. The planner hears
 * only of blocks that were absent, were expected, or have not been read lately.
 */
record Reporter(
    Ram ram,
    RecentBlocks recent,
    Planner planner,
    Filler filler,
    BlockStore store,
    Counters counters,
    Scheduler scheduler,
    Strips strips,
    int blockSize) {

  /** Whether a pinned frame can be read without a report. If so, its use has been noted. */
  boolean passesUnreported(Frame frame) {
    if (!frame.isMarked() || strips.isReported(frame.block())) {
      return !frame.isExpected() && frame.wasReadLately(recent);
    }
    if (noteUse(frame)) {
      spared(frame.version(), strips.blocks(), 0);
    }
    return true;
  }

  /**
   * Gives a read to the planner if it has anything to learn from it, and returns for how many
   * blocks.
   */
  int report(FileVersion version, long position, int length, boolean stalls, long began) {
    long firstBlock = position / blockSize;
    long unheard = 0;
    long firstTouches = 0;
    boolean scan = false;
    boolean cached = true;
    for (long block = firstBlock; block <= (position + length - 1) / blockSize; block++) {
      Frame frame = ram.index.peek(version, block);
      if (frame != null && frame.isMarked()) {
        scan = true;
      } else if (recent.touch(version.path, block)) {
        firstTouches |= 1L << (block - firstBlock);
      }
      // A block read lately must not start a chain just for being expected: forecasts would feed on
      // each other.
      cached &=
          frame != null && (frame.isExpected() ? frame.wasReadLately(recent) : frame.wasRead());
      if (frame == null || frame.isExpected() || !frame.wasRead()) {
        unheard |= 1L << (block - firstBlock);
      }
    }
    unheard |= firstTouches;
    if (unheard == 0) {
      return 0;
    }
    int skip = Long.numberOfTrailingZeros(unheard);
    long first = scan ? strips.startOf(firstBlock + skip) : firstBlock + skip;
    long last = firstBlock + Long.SIZE - 1 - Long.numberOfLeadingZeros(unheard);
    long thread = scheduler.threadId();
    Found found = stalls ? Found.MISSING : cached ? Found.CACHED : Found.AT_HAND;
    planner.pace.asks(thread, began, (int) (last - first + 1));
    planner.observe(
        thread,
        version.path,
        position,
        length,
        first,
        last,
        scan ? 0 : firstTouches >>> skip,
        found);
    return (int) (last - first + 1);
  }

  /**
   * Marks a pinned block as read, and tells whether for the first time. That is when it is stored,
   * so that blocks lie in the program's order and waste stays out.
   */
  boolean noteUse(Frame frame) {
    if (!frame.noteUse(recent)) {
      return false;
    }
    if (frame.cause() != Cause.DEMAND) {
      counters.used.add(frame.cause(), 1);
    }
    ContentKey key = frame.version().keyFor(frame.block());
    if (key != null && (frame.isFromDirectory() || store.holderOf(key, frame.block()) != null)) {
      store.touch(key, frame.block());
    } else if (key != null) {
      store.offer(new FrameCopy(frame));
    }
    return true;
  }

  void noteRead(Frame frame, int from, int to) {
    ContentKey key = frame.noteRead(from, to) ? frame.version().key : null;
    if (key != null) {
      store.touch(key, frame.block());
    }
  }

  /** Credits a read with its share of a trip to the origin, less what it waited all the same. */
  void spared(FileVersion version, int sharers, long waitedNanos) {
    long trip = (long) version.file.volume.device.gauge().meanLatency() / sharers;
    counters.savedNanos.add(Math.max(0, trip - waitedNanos));
  }

  void finished(FileVersion version, Served served, long began, int reportedBlocks) {
    long now = served == Served.RAM ? began : scheduler.nanoTime();
    if (reportedBlocks > 0) {
      planner.pace.resumes(scheduler.threadId(), now, reportedBlocks);
    }
    if (served == Served.MISS || served == Served.LATE) {
      version.file.stallNanos.addAndGet(Math.max(0, Gauge.stallOf(now - began, blockSize)));
    }
    if (served != Served.RAM) {
      counters.stall.record(now - began);
      filler.stalled(version, now - began);
    }
  }
}
