package io.foreread.cache;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.fetch.FetchBatch;
import io.foreread.cache.fetch.RamTarget;
import io.foreread.cache.fetch.StoredHits;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Freshness;
import io.foreread.cache.file.Lender;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.store.ContentKey;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The way of a served read. A hit on a block that was read lately takes no lock and allocates
 * nothing. Whatever goes wrong, the read is handed back to the caller, whose own system call then
 * gives the true result or error.
 */
final class Reader {
  private final Ram ram;
  private final RamTarget fetcher;
  private final StoredHits stored;
  private final Reporter reporter;
  private final Counters counters;
  private final Scheduler scheduler;
  private final Strips strips;
  private final int blockSize;
  private final int blockShift;

  /** Where reads that probe for the end of a file put a byte that nobody looks at. */
  private final ByteBuffer probe;

  Reader(
      CacheSettings settings,
      Ram ram,
      RamTarget fetcher,
      StoredHits stored,
      Reporter reporter,
      Counters counters,
      CacheHost host) {
    this.ram = ram;
    this.fetcher = fetcher;
    this.stored = stored;
    this.reporter = reporter;
    this.counters = counters;
    this.scheduler = host.scheduler();
    this.strips = Strips.of(settings);
    this.blockSize = settings.blockSize();
    this.blockShift = Integer.numberOfTrailingZeros(blockSize);
    this.probe = host.memory().apply(1);
  }

  /** Returns the number of bytes, or zero for a read that has been counted as a bypass. */
  int read(Lender through, long position, @Nullable Object into, int index, int length) {
    Freshness freshness = through.file.freshness;
    FileVersion version = freshness.current(through.descriptor);
    if (version == null) {
      return bypass(freshness.isMapped() ? Bypass.MAPPED : Bypass.CHANGING);
    }
    if (position > Long.MAX_VALUE - length
        || freshness.isBeingWritten(position, position + length)) {
      return bypass(Bypass.CHANGING);
    }
    int count = (int) Math.max(0, Math.min(length, version.size - position));
    if (count < length && !mayEndShort(through, version, position, count)) {
      return bypass(Bypass.END_OF_FILE);
    }
    Served served = Served.RAM;
    for (int done = 0, piece; done < count; done += piece) {
      long at = position + done;
      piece = copyUnreported(version, at, into, index + done, count - done);
      if (piece == 0 && (piece = copyStored(version, at, into, index + done, count - done)) > 0) {
        served = served.orWorse(Served.DIRECTORY);
      }
      if (piece == 0) {
        piece =
            (int)
                Math.min(count - done, (long) strips.blocks() * blockSize - (at & (blockSize - 1)));
        Served how = readPiece(through, version, at, into, index + done, piece);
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

  /** Serves at most a strip: ask for what is missing, report, fetch, copy, account. */
  private @Nullable Served readPiece(
      Lender through,
      FileVersion version,
      long position,
      @Nullable Object into,
      int index,
      int length) {
    long began = scheduler.nanoTime();
    boolean sequential = reporter.isSequential(version, position);
    FetchBatch missing =
        fetcher.demand(version, position >>> blockShift, (position + length - 1) >>> blockShift);

    boolean fetched;
    try {
      // Before any waiting, so that the prefetches run beside this read's own fetch.
      reporter.report(version, position, length, missing != null && missing.stalls(), began);
    } finally {
      fetched = missing != null && missing.runOwn(through);
    }
    Served copied = copyBlocks(through, version, position, into, index, length, fetched);
    if (copied != null && copied != Served.RAM) {
      reporter.waited(version, copied, position, began, length, sequential);
    }
    return copied;
  }

  /** Copies each block as it arrives, and returns how the worst of them came. */
  private @Nullable Served copyBlocks(
      Lender through,
      FileVersion version,
      long position,
      @Nullable Object into,
      int index,
      int length,
      boolean fetched) {
    Served served = fetched ? Served.MISS : Served.RAM;

    for (int done = 0, copied; done < length; done += copied) {
      long block = (position + done) >>> blockShift;
      Frame frame = ram.pin(version, block);
      Served waited = frame != null ? Served.RAM : fetcher.await(through, version, block);
      frame = frame != null || waited == null ? frame : ram.pin(version, block);
      if (frame == null || waited == null) {
        return null;
      }
      served = served.orWorse(waited);
      try {
        copied = copy(frame, position + done, into, index + done, length - done);
        if (reporter.noteUse(frame)) {
          boolean demanded = frame.cause() == Cause.DEMAND;
          served =
              served.orWorse(
                  !demanded
                      ? Served.RAM
                      : frame.isFromDirectory() ? Served.DIRECTORY : Served.MISS);
        }
      } finally {
        frame.unpin();
      }
      if (copied == 0) {
        return null;
      }
    }

    return served;
  }

  /** Copies from one block of which the planner need not hear; returns how much, or zero. */
  private int copyUnreported(
      FileVersion version, long position, @Nullable Object into, int index, int length) {
    Frame frame = ram.pin(version, position >>> blockShift);
    if (frame == null) {
      return 0;
    }
    try {
      return reporter.passesUnreported(frame) ? copy(frame, position, into, index, length) : 0;
    } finally {
      frame.unpin();
    }
  }

  /** Copies from one block that a directory has in the page cache; returns how much, or zero. */
  private int copyStored(
      FileVersion version, long position, @Nullable Object into, int index, int length) {
    long block = position >>> blockShift;
    ContentKey key = version.keyFor(block);
    StoredHits.Held record =
        key == null || ram.index.peek(version, block) != null ? null : stored.take();
    if (key == null || record == null) {
      return 0;
    }
    int from = (int) position & (blockSize - 1);
    int count = Math.min(length, blockSize - from);
    try {
      if (!record.has(version, block)) {
        if (reporter.isHot(version, block) || !stored.load(record, version, key, block)) {
          return 0;
        }
        reporter.storedHit(version, key, position, count);
      }
      return record.copyTo(into, index, from, count) ? count : 0;
    } finally {
      record.giveBack();
    }
  }

  /** Copies what a pinned frame has of a read; returns how much, or zero if it cannot. */
  private int copy(Frame frame, long position, @Nullable Object into, int index, int length) {
    int from = (int) position & (blockSize - 1);
    int count = Math.min(length, blockSize - from);
    if (!frame.copyTo(into, index, from, count)) {
      return 0;
    }
    reporter.noteRead(frame, from, from + count);
    return count;
  }

  /** A read that meets the end of the file is a reason to look for changes, growth above all. */
  private boolean mayEndShort(Lender through, FileVersion version, long position, int count) {
    Freshness freshness = through.file.freshness;
    if (freshness.knowsItsEnd()) {
      return count > 0;
    }
    freshness.requireCheck();
    try {
      return count > 0
          && through.descriptor.read(probe.slice(), position + count) == -1
          && freshness.current(through.descriptor) == version;
    } catch (IOException e) {
      return false;
    }
  }

  private int bypass(Bypass reason) {
    counters.bypasses.add(reason, 1);
    return 0;
  }
}
