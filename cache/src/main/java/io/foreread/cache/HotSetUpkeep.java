package io.foreread.cache;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.kernel.KnownPages;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.Verdicts;
import org.jspecify.annotations.Nullable;

/** Has the hot set follow a program that runs for weeks, and notes which program uses it. */
final class HotSetUpkeep extends SingleJob {
  private final SuccessorTable table;
  private final KnownPages known;
  private final Scheduler scheduler;
  private volatile long agedAt;
  private volatile @Nullable String unnoted;

  HotSetUpkeep(SuccessorTable table, KnownPages known, String application, Scheduler scheduler) {
    super(scheduler);
    this.unnoted = application;
    this.table = table;
    this.known = known;
    this.scheduler = scheduler;
    this.agedAt = scheduler.nanoTime();
  }

  void tick() {
    String application = unnoted;
    if (application != null && table.hotPages().isInUse()) {
      unnoted = null;
      table.verdicts().put(Verdicts.Topic.APPLICATION, application, 1, scheduler.wallNanos());
    }
    startIfDue();
  }

  @Override
  protected boolean isDue() {
    return scheduler.nanoTime() - agedAt >= Tuning.AGEING_NANOS;
  }

  @Override
  public void transfer() {
    agedAt = scheduler.nanoTime();
    table.hotPages().ageWhileRunning();
    known.forgetRepeats();
  }
}
