package io.foreread.cache.serve;

import io.foreread.cache.base.Bypass;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.DescriptorPool;
import io.foreread.cache.file.FileHandle;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Freshness;
import io.foreread.cache.file.Note;
import io.foreread.cache.file.Notes;
import io.foreread.cache.file.StallAccounts;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Load;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.table.HotPages;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The way of a served read. A hit on a block that was read lately takes no lock and allocates
 * nothing. Whatever goes wrong, the read is handed back to the caller, whose own system call then
 * gives the true result or error.
 */
public final class Reader {
  /** A block is fetched again if a write or an eviction took it first, but not for ever. */
  private static final int MAX_ATTEMPTS = 4;

  /** A new frame costs about as much as so many reads straight from a directory. */
  private static final int REPEATS_PER_FRAME = 8;

  private final BlockCache blocks;
  private final Ram ram;
  private final StoredHits stored;
  private final BlockStore store;
  private final RecentBlocks recent;
  private final Notes notes;
  private final DescriptorPool pool;
  private final StallAccounts accounts;
  private final Counters counters;
  private final JobExecutor executor;
  private final int blockSize;
  private final boolean alwaysEngage;

  public Reader(
      CacheSettings settings,
      BlockCache blocks,
      Notes notes,
      DescriptorPool pool,
      StallAccounts accounts,
      IntFunction<ByteBuffer> memory) {
    this.blocks = blocks;
    this.ram = blocks.ram;
    this.store = blocks.store;
    this.recent = blocks.recent;
    this.notes = notes;
    this.pool = pool;
    this.accounts = accounts;
    this.counters = accounts.counters();
    this.executor = accounts.executor();
    this.stored = new StoredHits(settings, executor, memory);
    this.blockSize = settings.blockSize();
    this.alwaysEngage = settings.alwaysEngage();
  }

  /** Returns the number of bytes, or zero for a read that has been counted as a bypass. */
  public int read(FileHandle through, long position, @Nullable Object into, int index, int length) {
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
    notes.addIfIndexed(through, version, position, position + count);
    Served served = Served.RAM;
    for (int done = 0, piece; done < count; done += piece) {
      long at = position + done;
      piece = copyKnown(version, at, into, index + done, count - done);
      if (piece == 0
          && (piece = copyStored(through, version, at, into, index + done, count - done)) > 0) {
        served = served.orWorse(Served.DIRECTORY);
      }
      if (piece == 0) {
        piece = (int) Math.min(count - done, blocks.stepBytes() - at % blockSize);
        Served how = readPiece(through, version, at, into, index + done, piece);
        if (how == null) {
          return bypass(Bypass.FALLBACK);
        }
        served = served.orWorse(how);
      }
    }
    through.file.volume.traffic.served(served, count);
    return count;
  }

  /**
   * Serves as much as one request takes. The note comes first, so that prefetches run beside this
   * read's own fetch.
   */
  private @Nullable Served readPiece(
      FileHandle through,
      FileVersion version,
      long position,
      @Nullable Object into,
      int index,
      int length) {
    long end = position + length;
    boolean sequential = through.readEnd > 0 && Math.abs(position - through.readEnd) < blockSize;
    through.readEnd = end;
    Note.Access access = accessTo(version, position, end);
    long began = access.began();
    leaveNote(access);
    if (!alwaysEngage && !sequential) {
      version.file.volume.breaker.count(true, began);
    }
    Served served = Served.RAM;
    for (long at = position; at < end; ) {
      long block = at / blockSize;
      Frame frame = ram.pin(version, block);
      for (int attempt = 0; frame == null; attempt++, frame = ram.pin(version, block)) {
        Served waited =
            attempt < MAX_ATTEMPTS
                ? fetch(through, version, block, (end - 1) / blockSize, attempt, sequential)
                : null;
        if (waited == null) {
          return null;
        }
        served = served.orWorse(waited);
      }
      int copied;
      try {
        copied = copy(frame, at, into, index + (int) (at - position), (int) (end - at));
        served = served.orWorse(noteUse(frame, copied, sequential || at > position));
      } finally {
        frame.unpin();
      }
      if (copied == 0) {
        return null;
      }
      at += copied;
    }
    long ended = executor.nanoTime();
    if (served == Served.DIRECTORY) {
      version.file.volume.traffic.stalled(Route.READ, ended - began);
      accounts.delayed(
          version.file, (long) ((double) (ended - began) / version.file.volume.waiting.threads()));
    } else if (served != Served.RAM) {
      accounts.waited(version.file, Route.READ, began, ended, served == Served.LATE);
      Note.Wait kind = served == Served.LATE ? Note.Wait.PREFETCH : Note.Wait.MISS;
      notes.add(new Note.Stall(access, ended, kind, sequential));
    }
    return served;
  }

  /**
   * Caches the rest of what a miss has asked for, while the program waits. Returns how much that
   * was.
   */
  public int readAhead(CachedFile file, Descriptor through, long from, long to) {
    long began = executor.nanoTime();
    FileVersion version = file.freshness.latest();
    if (version == null || from % blockSize != 0) {
      return 0;
    }
    blocks
        .read(version, new Candidate(version.path, from, to, Cause.STREAM, 1, 1), from, to, through)
        .publish(true);
    accounts.waited(file, Route.READ, began, executor.nanoTime(), false);
    return (int) (to - from);
  }

  /** Takes in a range that the program has asked for together with others, and is about to read. */
  public void expect(FileHandle through, long from, long to) {
    FileVersion version = through.file.freshness.latest();
    if (version != null) {
      notes.addIfIndexed(through, version, from, to);
    }
  }

  private Note.Access accessTo(FileVersion version, long from, long to) {
    return new Note.Access(version, Route.READ, executor.threadId(), from, to, executor.nanoTime());
  }

  private void leaveNote(Note.Access read) {
    FileVersion version = read.version();
    Reference.Found found = Reference.Found.CACHED;
    Cause prefetched = null;
    for (long block = read.from() / blockSize;
        block * blockSize < read.to() && found != Reference.Found.MISSING;
        block++) {
      Frame frame = ram.index.peek(version, block);
      Directory holder = frame == null ? blocks.holderOf(version, block) : null;
      if (frame == null && (holder == null || !holder.isResident())) {
        found = Reference.Found.MISSING;
      } else if (frame == null
          || !(frame.isExpected() ? frame.wasReadLately(recent) : frame.wasRead())) {
        // A block that was read lately must not start a chain just for being expected, or forecasts
        // would feed on each other.
        found = Reference.Found.AT_HAND;
        prefetched =
            frame != null && !frame.wasRead() && !frame.isFromDirectory()
                ? frame.cause()
                : prefetched;
      }
    }
    notes.add(new Note.Read(read, found, prefetched));
  }

  /**
   * Waits for a block that is on its way, or else fetches it and those after it. Returns how it
   * came, or null on failure.
   */
  private @Nullable Served fetch(
      FileHandle through,
      FileVersion version,
      long block,
      long last,
      int attempt,
      boolean sequential) {
    if (version.file.volume.isStreaming()) {
      pool.await(version.file, block * blockSize, (last + 1) * blockSize, sequential);
    }
    Frame frame = ram.index.find(version, block);
    if (frame != null) {
      Load load = frame.load();
      return load == null || !frame.is(version, block)
          ? Served.RAM
          : load.await() ? load.servedAs() : null;
    } else if (version.file.isFailing()) {
      return null;
    }
    // A directory that has failed twice is not asked again.
    FrameLoad load = blocks.claim(version, block, last, null, attempt < 2);
    boolean handedOver = false;
    try {
      if (load.frames.isEmpty()) {
        return Served.RAM;
      } else if (load.directory == null) {
        blocks.readOrigin(load, through.descriptor);
        version.file.fetched(load.frames.get(0).length() > 0);
      } else if (!load.readDirectory(false)) {
        handedOver = executor.start(load);
      }
    } finally {
      if (!handedOver) {
        load.publish();
      }
    }
    return load.await() ? load.servedAs() : null;
  }

  /**
   * Marks a pinned block as read, and returns what that counts as. Its first read is when it is
   * stored, so that blocks lie in the program's order and waste stays out.
   */
  private Served noteUse(Frame frame, int count, boolean sequential) {
    if (!frame.noteUse(recent)) {
      return Served.RAM;
    }
    CachedFile file = frame.version().file;
    boolean demanded = frame.cause() == Cause.DEMAND;
    counters.used.add(frame.cause(), demanded ? 0 : 1);
    if (!demanded || frame.isFromDirectory()) {
      accounts.spared(file, Route.READ, bytesAlone(count, sequential), sequential);
    } else {
      accounts.addToBaseline(file, bytesAlone(count, sequential), sequential);
    }
    ContentKey key = frame.version().keyFor(frame.block());
    if (key != null && (frame.isFromDirectory() || store.holderOf(key, frame.block()) != null)) {
      store.touch(key, frame.block());
    } else if (key != null) {
      store.offer(new FrameCopy(frame));
    }
    return !demanded ? Served.RAM : frame.isFromDirectory() ? Served.DIRECTORY : Served.MISS;
  }

  /** What the kernel would have fetched of a block whose first read takes so many bytes. */
  private int bytesAlone(int count, boolean sequential) {
    return sequential ? blockSize : Math.min(blockSize, Math.max(HotPages.PAGE, count));
  }

  /** Copies from one block of which the planner need not hear; returns how much, or zero. */
  private int copyKnown(
      FileVersion version, long position, @Nullable Object into, int index, int length) {
    Frame frame = ram.pin(version, position / blockSize);
    if (frame == null) {
      return 0;
    }
    try {
      return !frame.isExpected() && frame.wasReadLately(recent)
          ? copy(frame, position, into, index, length)
          : 0;
    } finally {
      frame.unpin();
    }
  }

  /** Copies from one block that a directory has in the page cache; returns how much, or zero. */
  private int copyStored(
      FileHandle through,
      FileVersion version,
      long position,
      @Nullable Object into,
      int index,
      int length) {
    long block = position / blockSize;
    ContentKey key = version.keyFor(block);
    StoredHits.Held record =
        key == null || ram.index.peek(version, block) != null ? null : stored.take();
    if (key == null || record == null) {
      return 0;
    }
    int from = (int) (position % blockSize);
    int count = Math.min(length, blockSize - from);
    try {
      if (!record.has(version, block)) {
        boolean again = recent.contains(version.path, block);
        // A block that is read again and again is worth a frame after all.
        if ((again && ++through.repeats % REPEATS_PER_FRAME == 0)
            || !stored.load(record, blocks.holderOf(version, block), version, key, block)) {
          return 0;
        }
        store.touch(key, block);
        if (!again) {
          boolean sequential = Math.abs(position - through.readEnd) <= blockSize;
          accounts.spared(version.file, Route.READ, bytesAlone(count, sequential), sequential);
          through.readEnd = position + count;
          Note.Access access = accessTo(version, position, through.readEnd);
          notes.add(new Note.Read(access, Reference.Found.AT_HAND, Cause.FILL));
        }
      }
      return record.copyTo(into, index, from, count) ? count : 0;
    } finally {
      record.release();
    }
  }

  /** Copies what a pinned frame has of a read; returns how much, or zero if it cannot. */
  private int copy(Frame frame, long position, @Nullable Object into, int index, int length) {
    int from = (int) (position % blockSize);
    int count = Math.min(length, blockSize - from);
    if (!frame.copyTo(into, index, from, count)) {
      return 0;
    }
    ContentKey key = frame.noteRead(from, from + count) ? frame.version().key : null;
    if (key != null) {
      store.touch(key, frame.block());
    }
    return count;
  }

  /** A read that meets the end of the file is a reason to look for changes, growth above all. */
  private static boolean mayEndShort(
      FileHandle through, FileVersion version, long position, int count) {
    Freshness freshness = through.file.freshness;
    if (freshness.knowsItsEnd()) {
      return count > 0;
    }
    freshness.requireCheck();
    try {
      return count > 0
          && through.descriptor.read(ByteBuffer.allocate(1), position + count) == -1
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
