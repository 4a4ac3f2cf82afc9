package io.foreread.disks.device;

/** A job whose end somebody waits for. */
public abstract class AwaitedJob implements Job {
  public final Signal done = new Signal();

  /**
   * Starts it, and returns the signal for its end. That is raised at once if there is no worker.
   */
  public final Signal startOn(JobExecutor executor) {
    if (!executor.start(this)) {
      finish();
    }
    return done;
  }

  @Override
  public void finish() {
    done.raise();
  }

  @Override
  public boolean isDeviceWork() {
    return false;
  }
}
