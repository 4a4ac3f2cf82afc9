package io.foreread.cache;

import io.foreread.cache.file.FileVersion;
import io.foreread.cache.plan.Offers;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;

/**
 * Finds out whether files have lost their pages to another host's change. That may ask a server, so
 * no reader does it.
 */
final class ChangeChecks extends SingleJob {
  /** Further ones go unchecked, which only costs speed. */
  private final Queue<FileVersion> suspects = new ArrayBlockingQueue<>(64);

  private final Offers offers;

  ChangeChecks(Offers offers, Scheduler scheduler) {
    super(scheduler);
    this.offers = offers;
  }

  void suspect(FileVersion version) {
    suspects.offer(version);
    startIfDue();
  }

  @Override
  protected boolean isDue() {
    return !suspects.isEmpty();
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public boolean isDeviceWork() {
    return true;
  }

  @Override
  public void transfer() {
    FileVersion version = suspects.poll();
    if (version != null && version.file.lostWarmPages()) {
      offers.changedElsewhere(version);
    }
  }
}
