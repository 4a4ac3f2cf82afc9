package io.foreread.disks.queue;

import java.util.concurrent.atomic.AtomicBoolean;

/** Background work of which at most one run is under way. A run owns the fields of its subclass. */
public abstract class SingleJob implements Job {
  private final Scheduler scheduler;
  private final AtomicBoolean running = new AtomicBoolean();

  protected SingleJob(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** Whether there is work for a run. */
  protected abstract boolean isDue();

  /** Whether to start again as soon as a run has ended, if there is more work. */
  protected boolean repeats() {
    return false;
  }

  public final boolean isRunning() {
    return running.get();
  }

  /** Starts a run if one is due, none is under way, and a worker is to be had. */
  public final void startIfDue() {
    if (isDue() && running.compareAndSet(false, true) && !scheduler.start(this)) {
      running.set(false);
    }
  }

  @Override
  public final void finish() {
    running.set(false);
    if (repeats()) {
      startIfDue();
    }
  }
}
