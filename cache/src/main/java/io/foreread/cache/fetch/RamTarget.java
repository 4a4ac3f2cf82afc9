package io.foreread.cache.fetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.plan.Completion;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Load;
import io.foreread.cache.ram.Ram;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.RecentBlocks;
import org.jspecify.annotations.Nullable;

/** Gets blocks into the agent's RAM, ahead of a read or for one. */
public record RamTarget(
    Ram ram,
    Router router,
    Strips strips,
    RecentBlocks recent,
    DirectoryFill directories,
    int blockSize)
    implements PrefetchTarget {
  /** A block is fetched again if a write or an eviction took it first, but not for ever. */
  private static final int MAX_ATTEMPTS = 4;

  @Override
  public int capacity() {
    return ram.replacement.capacity;
  }

  @Override
  public long capacityBytes() {
    return (long) capacity() * blockSize;
  }

  @Override
  public boolean outlastsRun(FileVersion version) {
    return version.key != null;
  }

  /** A range that is bought goes to the directories if it can. All else takes only free frames. */
  @Override
  public long fetchNext(
      FileVersion version, long from, long to, long most, Cause cause, Completion completion) {
    boolean stores = cause == Cause.FILL && outlastsRun(version);
    if (stores ? !directories.hasRoom() : spare() <= (1 - Tuning.HEAT_ROOM) * capacity()) {
      return from;
    }
    FetchBatch batch = stores ? directories.begin(version.file.volume.device) : begin(cause);
    long end = Math.min(to, strips.endOf(from / blockSize) * blockSize);
    for (long block = from / blockSize; block * blockSize < end; block++) {
      if (lacks(version, block, Parts.ALL) && (!stores || directories.lacks(version, block))) {
        batch.locate(version, block, Parts.ALL);
        if (!batch.isAtHand()) {
          batch.add(NEEDED, 0, 0, null);
        }
      }
    }
    batch.whenIdle(completion);
    return end;
  }

  @Override
  public int spare() {
    return ram.replacement.spare();
  }

  @Override
  public Presence presenceOf(FileVersion version, long block, int parts) {
    Frame frame = ram.index.peek(version, block);
    return frame == null
        ? Presence.ABSENT
        : frame.wasReadLately(recent) ? Presence.READ_LATELY : Presence.HELD;
  }

  @Override
  public FetchBatch begin(Cause cause) {
    return new FetchBatch(cause, ram, router, strips);
  }

  @Override
  public void expect(FileVersion version, long block, Forecast by, long position, boolean marked) {
    Frame frame = ram.index.peek(version, block);
    if (frame != null) {
      frame.expect(by, position, marked);
    }
  }

  @Override
  public void unmark(FileVersion version, long block) {
    Frame frame = ram.index.peek(version, block);
    if (frame != null) {
      frame.unmark();
    }
  }

  /**
   * Asks for those of a read's blocks that nobody has asked for. Returns null if there are none.
   */
  public @Nullable FetchBatch demand(FileVersion version, long first, long last) {
    FetchBatch missing = null;
    for (long block = first; block <= last; block++) {
      Frame frame = ram.index.peek(version, block);
      Load coming = frame == null ? null : frame.load();
      if (coming != null) {
        // Reporting the read moves its forecast past the block, which would get the request
        // dropped.
        coming.need();
      } else if (frame == null && !version.file.isFailing()) {
        missing = missing != null ? missing : begin(Cause.DEMAND);
        missing.locate(version, block, Parts.ALL);
        missing.add(NEEDED, 0, 0, null);
      }
    }
    if (missing != null) {
      missing.demand();
    }
    return missing;
  }

  /** Waits until a block is in RAM, fetching it if nobody is. Returns null on failure. */
  public @Nullable Served await(Lender through, FileVersion version, long block) {
    Served served = Served.RAM;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      Frame frame = ram.index.find(version, block);
      if (frame == null) {
        if (version.file.isFailing()) {
          return null;
        }
        FetchBatch batch = begin(Cause.DEMAND);
        batch.locateIn(version, block, attempt > 1 ? null : router.choose(version, block));
        batch.add(NEEDED, 0, 0, null);
        batch.demand();
        served = batch.runOwn(through) ? Served.MISS : served;
        frame = ram.index.find(version, block);
      }
      Load load = frame == null ? null : frame.load();
      if (load != null && frame != null && frame.is(version, block)) {
        if (!load.await(through)) {
          return null;
        }
        served = served.orWorse(load.servedAs());
      }
      if (frame != null && frame.tryPin(version, block)) {
        frame.unpin();
        return served;
      }
    }
    return null;
  }
}
