package io.foreread.cache;

import io.foreread.cache.base.Account;
import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Route;
import io.foreread.cache.base.Served;
import io.foreread.cache.base.Strips;
import io.foreread.cache.fetch.FrameCopy;
import io.foreread.cache.fetch.PinnedCopy;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.Bookkeeper;
import io.foreread.cache.plan.Offers;
import io.foreread.cache.plan.Planner;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference.Found;
import io.foreread.predictor.table.SuccessorTable;

/**
 * Tells the planner, the directories and the counters what a served read did. The planner hears
 * only of blocks that were absent, were expected, or have not been read lately.
 */
record Reporter(
    Ram ram,
    RecentBlocks recent,
    Planner planner,
    SuccessorTable table,
    Offers offers,
    BlockStore store,
    Bookkeeper books,
    Strips strips,
    CacheSettings settings,
    ServedTrails trails) {
  /** After so many blocks in a row straight from a directory, there is nothing to get ahead of. */
  private static final int STORED_STREAK = 64;

  /** A new frame costs about as much as so many reads straight from a directory. */
  private static final int REPEATS_PER_FRAME = 8;

  /** Whether a pinned frame can be read without a report. If so, its use has been noted. */
  boolean passesUnreported(Frame frame) {
    if (!frame.isMarked() || strips.isReported(frame.block())) {
      return !frame.isExpected() && frame.wasReadLately(recent);
    }
    noteUse(frame);
    return true;
  }

  /** Gives a read to the planner if it has anything to learn from it. */
  void report(FileVersion version, long position, int length, boolean stalls, long began) {
    int blockSize = settings.blockSize();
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
      return;
    }
    int skip = Long.numberOfTrailingZeros(unheard);
    long first = scan ? strips.startOf(firstBlock + skip) : firstBlock + skip;
    long last = firstBlock + Long.SIZE - 1 - Long.numberOfLeadingZeros(unheard);
    long thread = books.scheduler().threadId();
    if (stalls) {
      trails.of(version).storedHits = 0;
    }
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
    books.spent(version.file.volume, books.scheduler().nanoTime() - began);
    if (!settings.alwaysEngage()) {
      books.worked(version.file.volume, Account.Work.SERVING, began);
    }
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
      books.counters().used.add(frame.cause(), 1);
    }
    if (frame.cause() != Cause.DEMAND || frame.isFromDirectory()) {
      spared(frame.version(), frame.block(), frame.cause());
    }
    trails.of(frame.version()).lastBlock = frame.block();
    ContentKey key = frame.version().keyFor(frame.block());
    if (key != null && (frame.isFromDirectory() || store.holderOf(key, frame.block()) != null)) {
      store.hit(key, frame.block());
    } else if (key != null) {
      store.consider(new FrameCopy(frame));
    }
    return true;
  }

  /** See {@link OpenFile#store}. */
  boolean insistOnStoring(FileVersion version, long position, int length) {
    boolean all = true;
    int blockSize = settings.blockSize();
    for (long block = position / blockSize; block * blockSize < position + length; block++) {
      ContentKey key = version.keyFor(block);
      if (key != null && store.holderOf(key, block) != null) {
        continue;
      }
      Frame frame = key == null ? null : ram.pin(version, block);
      if (frame == null) {
        all = false;
      } else {
        var copy = new PinnedCopy(frame);
        store.offer(copy);
        copy.release();
      }
    }
    return all;
  }

  void noteRead(Frame frame, int from, int to) {
    ContentKey key = frame.noteRead(from, to) ? frame.version().key : null;
    if (key != null) {
      store.touch(key, frame.block());
    }
  }

  /**
   * Whether a block is worth a frame although a directory has it at hand: it is read again and
   * again.
   */
  boolean isHot(FileVersion version, long block) {
    return recent.contains(version.path, block)
        && ++trails.of(version).storedRepeats % REPEATS_PER_FRAME == 0;
  }

  /** Takes in a read of a block that came straight from a directory. */
  void storedHit(FileVersion version, ContentKey key, long position, int length) {
    long block = position / settings.blockSize();
    long thread = books.scheduler().threadId();
    if (!recent.touch(version.path, block)) {
      store.touch(key, block);
      return;
    }
    store.hit(key, block);
    spared(version, block, version.file.helped ? Cause.FILL : Cause.DEMAND);
    ServedTrails.Trail trail = trails.of(version);
    if (trail.storedHits < STORED_STREAK) {
      trail.storedHits++;
      trail.knownOrder = table.knownShare() > 0.5;
    }
    boolean nothingNew =
        trail.storedHits == STORED_STREAK && (trail.knownOrder || trail.lastBlock == block - 1);
    trail.lastBlock = block;
    if (!nothingNew) {
      planner.pace.asks(thread, books.scheduler().nanoTime(), 1);
      planner.observe(thread, version.path, position, length, block, block, 1, Found.AT_HAND);
    }
  }

  private void spared(FileVersion version, long block, Cause cause) {
    books.spared(
        version,
        Route.READ,
        cause,
        settings.blockSize(),
        trails.of(version).lastBlock == block - 1);
  }

  /** Accounts for a read that had to wait. */
  void waited(
      FileVersion version,
      Served served,
      long position,
      long began,
      int bytes,
      boolean sequential) {
    long now = books.scheduler().nanoTime();
    planner.pace.waited(books.scheduler().threadId(), now - began);
    if (served == Served.DIRECTORY) {
      books.counters().stalled(Route.READ, now - began);
      books
          .counters()
          .lateNanos
          .add((long) ((double) (now - began) / version.file.volume.waiting.threads()));
      return;
    }
    long wall = books.waited(version.file, Route.READ, began, now, served == Served.LATE);
    if (served == Served.MISS && !sequential) {
      books.missed(version.file.volume, began, now, bytes);
      offers.missed(version, position, wall);
    } else if (!sequential) {
      books.waitedForGuess(version.file.volume, wall);
    }
  }

  /** Whether a read goes on where this thread's last one ended. */
  boolean isSequential(FileVersion version, long position) {
    long step = position / settings.blockSize() - trails.of(version).lastBlock;
    return step == 0 || step == 1;
  }
}
