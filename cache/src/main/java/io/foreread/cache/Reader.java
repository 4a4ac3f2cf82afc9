package io.foreread.cache;

import io.foreread.disks.queue.Gauge;
import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The way of a read: is the file fresh, then RAM, a cache directory or the origin, then the copy. A
 * hit on a block that was read lately takes no lock and allocates nothing. Whatever goes wrong, the
 * read is handed back to the caller, whose own system call then gives the true result or error.
 */
final class Reader {
  /** A block is fetched again if a write or an eviction took it first, but not for ever. */
  private static final int MAX_ATTEMPTS = 4;

  private final Tiers tiers;
  private final Ram ram;
  private final Counters counters;
  private final RecentBlocks recent;
  private final Pace pace;
  private final Planner planner;
  private final Filler filler;
  private final int blockSize;
  private final int blockShift;
  private final int stripBlocks;
  private final long pieceBytes;

  /** Where reads that probe for the end of a file put a byte that nobody looks at. */
  private final ByteBuffer probe;

  Reader(
      Tiers tiers,
      RecentBlocks recent,
      Pace pace,
      Planner planner,
      Filler filler,
      ByteBuffer probe) {
    this.tiers = tiers;
    this.ram = tiers.ram();
    this.counters = tiers.counters();
    this.recent = recent;
    this.pace = pace;
    this.planner = planner;
    this.filler = filler;
    this.blockSize = tiers.blockSize();
    this.blockShift = Integer.numberOfTrailingZeros(blockSize);
    this.stripBlocks = tiers.settings().stripBlocks();
    this.pieceBytes = (long) stripBlocks * blockSize;
    this.probe = probe;
  }

  int read(
      OpenFile reader,
      long position,
      byte @Nullable [] array,
      @Nullable ByteBuffer buffer,
      int index,
      int length) {
    Freshness freshness = reader.file.freshness;
    FileVersion version = freshness.current(reader);
    if (version == null) {
      return bypass(freshness.isMapped() ? Bypass.MAPPED : Bypass.CHANGING);
    }
    if (position > Long.MAX_VALUE - length
        || freshness.isBeingWritten(position, position + length)) {
      return bypass(Bypass.CHANGING);
    }
    int count = (int) Math.max(0, Math.min(length, version.size - position));
    if (count < length && !mayEndShort(reader, version, position, count)) {
      return bypass(Bypass.END_OF_FILE);
    }
    Served served = Served.RAM;
    for (int done = 0, piece; done < count; done += piece) {
      long at = position + done;
      piece = copyIfFamiliar(version, at, array, buffer, index + done, count - done);
      if (piece == 0) {
        piece = (int) Math.min(count - done, pieceBytes - (at & (blockSize - 1)));
        Served how = readPiece(reader, version, at, array, buffer, index + done, piece);
        if (how == null) {
          return bypass(Bypass.FALLBACK);
        }
        served = served.orWorse(how);
      }
    }
    counters.reads.add(served, 1);
    counters.readBytes.add(served, count);
    return count;
  }

  private int bypass(Bypass reason) {
    counters.bypasses.add(reason, 1);
    return OpenFile.NOT_SERVED;
  }

  /** A read that meets the end of the file is a reason to look for changes, growth above all. */
  private boolean mayEndShort(OpenFile reader, FileVersion version, long position, int count) {
    Freshness freshness = reader.file.freshness;
    if (freshness.checksEveryRead()) {
      return count > 0;
    }
    freshness.requireCheck();
    try {
      return count > 0
          && reader.descriptor.read(probe.slice(), position + count) == -1
          && freshness.current(reader) == version;
    } catch (IOException e) {
      return false;
    }
  }

  /** Copies from one block that is no news to the predictors; returns how much, or zero. */
  private int copyIfFamiliar(
      FileVersion version,
      long position,
      byte @Nullable [] array,
      @Nullable ByteBuffer buffer,
      int index,
      int length) {
    long block = position >>> blockShift;
    Frame frame = ram.index.peek(version, block);
    int slot =
        frame == null
            ? Frame.REFUSED
            : frame.tryEnter(version, block, tiers.scheduler().threadId());
    if (frame == null || slot == Frame.REFUSED) {
      return 0;
    }
    try {
      if (frame.inScan && (frame.block + 1) % stripBlocks != 0) {
        if (noteUse(frame, version)) {
          counters.savedNanos.add(
              (long) version.file.volume.device.gauge().meanLatency() / stripBlocks);
        }
      } else if (frame.forecast != null || !frame.wasRead() || !recent.isCurrent(frame.touchedAt)) {
        return 0;
      }
      return copy(frame, version, position, array, buffer, index, length);
    } finally {
      frame.leave(slot);
    }
  }

  /** Copies what a pinned frame has of a read; returns how much, or zero if it cannot. */
  private int copy(
      Frame frame,
      FileVersion version,
      long position,
      byte @Nullable [] array,
      @Nullable ByteBuffer buffer,
      int index,
      int length) {
    int from = (int) position & (blockSize - 1);
    int count = Math.min(length, blockSize - from);
    if (from + count > frame.length) {
      return 0;
    }
    if (array != null) {
      frame.slab.get(frame.offset + from, array, index, count);
    } else if (buffer != null) {
      try {
        buffer.put(index, frame.slab, frame.offset + from, count);
      } catch (RuntimeException closedOrConfined) {
        return 0;
      }
    }
    if (frame.noteRead(from, from + count) && version.key != null) {
      tiers.store().touch(version.key, frame.block);
    }
    return count;
  }

  /** Serves at most a strip of blocks. Missing ones are asked for together, before any waiting. */
  private @Nullable Served readPiece(
      OpenFile reader,
      FileVersion version,
      long position,
      byte @Nullable [] array,
      @Nullable ByteBuffer buffer,
      int index,
      int length) {
    long thread = tiers.scheduler().threadId();
    long began = tiers.scheduler().nanoTime();
    long firstBlock = position >>> blockShift;
    long news = 0;
    long firstTouches = 0;
    boolean scan = false;
    boolean cached = true;
    boolean lost = false;
    FetchBatch missing = null;
    for (long block = firstBlock; block <= (position + length - 1) >>> blockShift; block++) {
      Frame frame = ram.index.peek(version, block);
      if (frame != null && frame.inScan) {
        scan = true;
      } else if (recent.touch(version.path, block)) {
        firstTouches |= 1L << (block - firstBlock);
      }
      // On familiar ground, being expected must not start a chain: forecasts would feed on each
      // other.
      cached &=
          frame != null
              && frame.wasRead()
              && (frame.forecast == null || recent.isCurrent(frame.touchedAt));
      if (frame == null || frame.forecast != null || !frame.wasRead()) {
        news |= 1L << (block - firstBlock);
      }
      if (frame == null && !version.file.isFailing()) {
        missing = missing != null ? missing : new FetchBatch(tiers, Cause.DEMAND);
        missing.locate(version, block, false);
        lost |= !missing.isResident();
        missing.add(version, block, Replacement.DEMAND, 0, null);
      }
      Fetch coming = frame == null ? null : frame.fetch;
      if (coming != null) {
        // Reporting the read moves its forecast past the block, which would get the request
        // dropped.
        coming.need();
      }
    }

    news |= firstTouches;
    int newBlocks = 0;
    OriginFetch own = missing == null ? null : missing.demand();
    try {
      if (news != 0) {

        int skip = Long.numberOfTrailingZeros(news);
        long last = firstBlock + 63 - Long.numberOfLeadingZeros(news);
        long first = scan ? (firstBlock + skip) & -stripBlocks : firstBlock + skip;
        newBlocks = (int) (last - first + 1);
        pace.asks(thread, began, newBlocks);
        planner.observe(
            thread,
            version.path,
            position,
            length,
            first,
            last,
            scan ? 0 : firstTouches >>> skip,
            lost
                ? Reference.Found.MISSING
                : cached ? Reference.Found.CACHED : Reference.Found.AT_HAND);
      }
    } finally {
      if (own != null) {
        own.runThrough(reader);
      }
    }

    Served served = own != null ? Served.MISS : Served.RAM;
    boolean spared = false;
    for (int done = 0, copied; done < length; done += copied) {
      long block = (position + done) >>> blockShift;
      Frame frame = ram.pin(version, block);
      if (frame == null) {
        Served how = awaitBlock(reader, version, block);
        if (how == null) {
          return null;
        }
        served = served.orWorse(how);
        frame = ram.pin(version, block);
      }
      if (frame == null) {
        return null;
      }
      try {
        copied = copy(frame, version, position + done, array, buffer, index + done, length - done);
        if (noteUse(frame, version)) {
          served =
              served.orWorse(
                  frame.cause != Cause.DEMAND
                      ? Served.RAM
                      : frame.fromDirectory ? Served.DIRECTORY : Served.MISS);
          spared |= frame.cause != Cause.DEMAND || frame.fromDirectory;
        }
      } finally {
        frame.unpin();
      }
      if (copied == 0) {
        return null;
      }
    }
    account(version, served, spared, thread, began, newBlocks);
    return served;
  }

  /** Waits until a block is in RAM, fetching it if nobody is. Returns null on failure. */
  private @Nullable Served awaitBlock(OpenFile reader, FileVersion version, long block) {
    Served served = Served.RAM;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      Frame frame = ram.index.find(version, block);
      if (frame == null) {
        if (version.file.isFailing()) {
          return null;
        }
        var batch = new FetchBatch(tiers, Cause.DEMAND);
        batch.locate(version, block, attempt > 1);
        frame = batch.add(version, block, Replacement.DEMAND, 0, null);
        OriginFetch own = batch.demand();
        if (own != null) {
          own.runThrough(reader);
          served = Served.MISS;
        }
      }
      Fetch fetch = frame == null ? null : frame.fetch;
      if (fetch != null && frame != null && frame.is(version, block)) {
        if (!fetch.awaitFor(reader)) {
          return null;
        }
        served = served.orWorse(fetch.servedAs());
      }
      if (frame != null && frame.tryPin(version, block)) {
        frame.unpin();
        return served;
      }
    }
    return null;
  }

  /**
   * Marks a pinned block as read, and tells whether for the first time. That is when it is stored,
   * so that blocks lie in the program's order and waste stays out.
   */
  private boolean noteUse(Frame frame, FileVersion version) {
    frame.touchedAt = recent.now();
    frame.forecast = null;
    frame.inScan = false;
    if (!frame.takeFirstRead()) {
      return false;
    }
    frame.fetch = null;
    if (frame.cause != Cause.DEMAND) {
      counters.used.add(frame.cause, 1);
    }
    ContentKey key = version.keyFor(frame.block);
    if (key != null && (frame.fromDirectory || tiers.store().holderOf(key, frame.block) != null)) {
      tiers.store().touch(key, frame.block);
    } else if (key != null) {
      tiers.store().offer(new FrameCopy(frame));
    }
    return true;
  }

  private void account(
      FileVersion version, Served served, boolean spared, long thread, long began, int newBlocks) {
    long now = tiers.scheduler().nanoTime();
    if (newBlocks > 0) {
      pace.resumes(thread, served == Served.RAM ? began : now, newBlocks);
    }
    long stall = served == Served.RAM ? 0 : now - began;
    if (served != Served.RAM) {
      counters.stall.record(stall);
    }
    if (served == Served.MISS || served == Served.LATE) {
      version.file.stallNanos.addAndGet(Math.max(0, Gauge.stallOf(stall, blockSize)));
    }
    if (spared && served != Served.MISS) {
      counters.savedNanos.add(
          Math.max(0, (long) version.file.volume.device.gauge().meanLatency() - stall));
    }
    if (served != Served.RAM) {
      filler.stalled(version, stall);
    }
  }
}
