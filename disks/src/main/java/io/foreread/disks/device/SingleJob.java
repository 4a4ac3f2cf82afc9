package io.foreread.disks.device;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** Background work of which at most one run is under way. A run owns the fields of its subclass. */
public abstract class SingleJob implements Job {
  private final JobExecutor executor;
  private final AtomicBoolean running = new AtomicBoolean();

  protected SingleJob(JobExecutor executor) {
    this.executor = executor;
  }

  /** A job that runs a task while a condition holds. */
  public static SingleJob of(JobExecutor executor, BooleanSupplier due, Runnable task) {
    return new SingleJob(executor) {
      @Override
      protected boolean isDue() {
        return due.getAsBoolean();
      }

      @Override
      public void transfer() {
        task.run();
      }
    };
  }

  /** Whether there is work for a run. */
  protected abstract boolean isDue();

  public final boolean isRunning() {
    return running.get();
  }

  /** Starts a run if one is due, none is under way, and a worker is to be had. */
  public final void startIfDue() {
    if (isDue() && running.compareAndSet(false, true) && !executor.start(this)) {
      running.set(false);
    }
  }

  /** Makes a run's result known. It never blocks. */
  protected void finished() {}

  @Override
  public final void finish() {
    finished();
    running.set(false);
  }

  @Override
  public final boolean restarts() {
    return isDue() && running.compareAndSet(false, true);
  }

  @Override
  public boolean isDeviceWork() {
    return false;
  }

  /**
   * Runs it once more for the process's end, beside any run that is under way, and returns a signal
   * for that.
   */
  public final Signal runLast() {
    var last =
        new AwaitedJob() {
          @Override
          public void transfer() {
            SingleJob.this.transfer();
          }
        };
    return last.startOn(executor);
  }
}
