package io.foreread.copies.folder;

import io.foreread.cache.file.TimedCalls;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.util.function.Consumer;

/**
 * Makes every call on one {@link CopyFolder} that may wait for its disk on a worker, and handles
 * the failures.
 */
public final class FolderKeeper {
  /**
   * After a failure, the folder takes no new copy for so many rounds of upkeep. Every so many are
   * thorough.
   */
  private static final int ROUNDS = 30;

  /** Something to do with the folder. */
  public interface Call {
    void make() throws IOException;
  }

  public final CopyFolder folder;

  /** Raised once the folder has been listed, or has failed. */
  public final Signal listed = new Signal();

  private final JobExecutor executor;
  private final TimedCalls calls;
  private final Consumer<String> warn;
  private final SingleJob upkeep;
  private final SingleJob checker;
  private volatile long keptUpAt;
  private volatile long failedAt;
  private int rounds;

  public FolderKeeper(CopyFolder folder, JobExecutor executor, Consumer<String> warn) {
    this.folder = folder;
    this.executor = executor;
    this.calls = new TimedCalls(executor);
    this.warn = warn;
    this.keptUpAt = executor.nanoTime() - Timeouts.SECOND;
    this.failedAt = keptUpAt - 4 * ROUNDS * Timeouts.SECOND;
    this.upkeep =
        SingleJob.of(
            executor, () -> executor.nanoTime() - keptUpAt >= Timeouts.SECOND, this::keepUp);
    this.checker =
        SingleJob.of(
            executor, () -> folder.all().stream().anyMatch(copy -> copy.needsCheck), this::check);
  }

  public void tick() {
    upkeep.startIfDue();
  }

  private void keepUp() {
    attempt(() -> folder.keepUp(rounds++ % ROUNDS == 0));
    keptUpAt = executor.nanoTime();
    listed.raise();
  }

  private void check() {
    for (Copy copy : folder.all()) {
      CopyRecord record = copy.record();
      if (copy.needsCheck && record != null) {
        attempt(() -> folder.verify(copy, record));
      }
      copy.needsCheck = false;
    }
  }

  /** Acquires a whole copy, which is opened if need be. It waits only briefly. */
  public boolean acquire(Copy copy) {
    if (copy.tryAcquire()) {
      return true;
    } else if (!copy.needsCheck && run(() -> folder.open(copy)) && copy.needsCheck) {
      checker.startIfDue();
    }
    return copy.tryAcquire();
  }

  /** Whether it has neither failed lately nor stopped answering. */
  public boolean takesCopies() {
    long now = executor.nanoTime();
    return now - failedAt > ROUNDS * Timeouts.SECOND && now - keptUpAt < Timeouts.NO_PROGRESS;
  }

  /** Has a worker make a call, and tells whether that has ended in time. */
  public boolean run(Call call) {
    return calls.run(() -> attempt(call));
  }

  /** Makes a call in this thread. */
  public void attempt(Call call) {
    try {
      call.make();
    } catch (IOException fault) {
      if (executor.nanoTime() - failedAt > 4 * ROUNDS * Timeouts.SECOND) {
        String cause = PrivateFiles.causeOf(fault);
        warn.accept("cache directory " + folder.directory + " takes no copies for now: " + cause);
      }
      failedAt = executor.nanoTime();
    }
  }
}
