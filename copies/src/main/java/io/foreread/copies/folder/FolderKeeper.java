package io.foreread.copies.folder;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.disks.queue.SingleJob;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Looks after one {@link CopyFolder} on workers: its upkeep, the checks that somebody waits for,
 * and the scrub. After a fault the folder takes no new copy for a while.
 */
public final class FolderKeeper {
  private static final long SECOND = 1_000_000_000L;

  /**
   * Files that were added or deleted by hand are noticed after so many rounds, which are a second
   * apart.
   */
  private static final int ROUNDS_BETWEEN_LISTINGS = 30;

  private static final long RETRY_NANOS = 30 * SECOND;

  /** Each copy is scrubbed this often, in slices, for a twentieth of the time at most. */
  private static final long SCRUB_NANOS = 86_400 * SECOND;

  private static final long SCRUB_SLICE_NANOS = SECOND / 20;

  public final CopyFolder folder;

  /** Raised once the folder has been listed, or has failed. */
  public final Signal listed = new Signal();

  private final Scheduler scheduler;
  private final IntFunction<ByteBuffer> memory;
  private final Consumer<String> warn;
  private final Upkeep upkeep;
  private final Checker checker;
  private volatile long failedAt;
  private volatile boolean stopped;

  public FolderKeeper(
      CopyFolder folder,
      Scheduler scheduler,
      IntFunction<ByteBuffer> memory,
      Consumer<String> warn) {
    this.folder = folder;
    this.scheduler = scheduler;
    this.memory = memory;
    this.warn = warn;
    this.upkeep = new Upkeep();
    this.checker = new Checker();
  }

  /** Room for one piece, aligned as checks need it. */
  public static ByteBuffer newPiece(IntFunction<ByteBuffer> memory) {
    ByteBuffer whole = memory.apply(CopyRecord.PIECE + CopyCheck.ALIGNMENT);
    return whole.alignedSlice(CopyCheck.ALIGNMENT).slice(0, CopyRecord.PIECE);
  }

  public void tick() {
    upkeep.startIfDue();
    checker.startIfDue();
  }

  /** Has the copies checked that need it. */
  public void checkSoon() {
    checker.wanted = true;
    checker.startIfDue();
  }

  /** Whether it has neither failed lately nor stopped answering. */
  public boolean takesCopies() {
    long now = scheduler.nanoTime();
    return listed.isRaised()
        && (failedAt == 0 || now - failedAt > RETRY_NANOS)
        && !(upkeep.isRunning() && now - upkeep.begunAt > 2 * SECOND);
  }

  /** Only the first of a series of faults is reported. */
  public void failed(IOException fault) {
    long now = scheduler.nanoTime();
    if (!stopped && (failedAt == 0 || now - failedAt > 4 * RETRY_NANOS)) {
      warn.accept(
          "cache directory "
              + folder.directory()
              + " takes no copies for now: "
              + PrivateFiles.causeOf(fault));
    }
    failedAt = now | 1;
  }

  /** Ends the upkeep, and the waiting for checks. */
  public void stop() {
    stopped = true;
  }

  private void failedOn(Copy copy, IOException fault) {
    if (!copy.dropIfLost(fault)) {
      failed(fault);
    }
  }

  private final class Upkeep extends SingleJob {
    volatile long begunAt = scheduler.nanoTime() - SECOND;
    private int rounds;

    Upkeep() {
      super(FolderKeeper.this.scheduler);
    }

    @Override
    protected boolean isDue() {
      return !stopped && scheduler.nanoTime() - begunAt >= SECOND;
    }

    @Override
    public void transfer() {
      begunAt = scheduler.nanoTime();
      try {
        folder.keepUp(rounds++ % ROUNDS_BETWEEN_LISTINGS == 0);
      } catch (IOException e) {
        failed(e);
      } finally {
        listed.raise();
      }
    }
  }

  private final class Checker extends SingleJob {
    volatile boolean wanted;
    private volatile long scrubbedAt = scheduler.nanoTime();
    private @Nullable CopyCheck scrub;
    private @Nullable ByteBuffer piece;

    Checker() {
      super(FolderKeeper.this.scheduler);
    }

    @Override
    protected boolean isDue() {
      return !stopped
          && (wanted || (!folder.all().isEmpty() && scheduler.nanoTime() - scrubbedAt >= SECOND));
    }

    @Override
    protected boolean repeats() {
      return true;
    }

    @Override
    public void transfer() {
      if (!wanted) {
        scrubSlice();
        scrubbedAt = scheduler.nanoTime();
        return;
      }
      wanted = false;
      for (Copy copy : folder.all()) {
        if (copy.needsCheck) {
          verify(copy);
          copy.needsCheck = false;
        }
      }
    }

    private ByteBuffer piece() {
      piece = piece != null ? piece : newPiece(memory);
      return piece;
    }

    private void verify(Copy copy) {
      try {
        folder.verify(copy, piece());
      } catch (IOException e) {
        failedOn(copy, e);
      }
    }

    private void scrubSlice() {
      long end = scheduler.nanoTime() + SCRUB_SLICE_NANOS;
      Copy copy = scrub != null ? scrub.copy : mostOverdue();
      try {
        CopyCheck check = scrub != null || copy == null ? scrub : folder.beginCheck(copy);
        boolean more = true;
        while (check != null && more && scheduler.nanoTime() - end < 0) {
          more = check.step(piece());
        }
        scrub = more && check != null && check.copy.dropped == null ? check : null;
        if (check != null && scrub == null) {
          check.close();
          if (!more) {
            folder.checked(check);
          }
        }
      } catch (IOException e) {
        requireNonNull(copy).scrubFailedAt = scheduler.nanoTime() | 1;
        failedOn(copy, e);
      }
    }

    /** Or one copy that cannot be read would keep the folder from all other work. */
    private boolean isPutOff(Copy copy) {
      return copy.scrubFailedAt != 0 && scheduler.nanoTime() - copy.scrubFailedAt < 3600 * SECOND;
    }

    /** Those that are mapped come first. */
    private @Nullable Copy mostOverdue() {
      Copy chosen = null;
      long longest = SCRUB_NANOS;
      for (Copy copy : folder.all()) {
        CopyRecord record = copy.record();
        long age =
            record == null || !record.isWhole() || isPutOff(copy)
                ? 0
                : Math.abs(scheduler.wallNanos() - record.seal().checkedAt());
        age = age > SCRUB_NANOS && copy.isMapped() ? Long.MAX_VALUE : age;
        if (age > longest) {
          longest = age;
          chosen = copy;
        }
      }
      return chosen;
    }
  }
}
