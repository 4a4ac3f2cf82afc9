package io.foreread.cache.file;

import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the waiting for the agent's own calls on one mount, by threads that have other things to
 * do. Once a wait has run out the mount counts as stuck, and nobody waits for it again until that
 * call has ended.
 */
public final class Patience {
  /** Long enough for the requests that are under way on any sound mount. */
  private static final long CALL_NANOS = 2_000_000_000L;

  /** Giving up on an errand only costs some speed, and its thread has other mounts to see to. */
  private static final long ERRAND_NANOS = 500_000_000L;

  private final Scheduler scheduler;
  private volatile @Nullable Signal overdue;

  Patience(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  public boolean isStuck() {
    Signal end = overdue;
    return end != null && !end.isRaised();
  }

  /** Waits for the end of a call, which must be signalled some day, and tells whether it came. */
  public boolean await(Signal end) {
    return await(end, CALL_NANOS);
  }

  private boolean await(Signal end, long nanos) {
    if (end.isRaised() || isStuck()) {
      return end.isRaised();
    }
    // A channel is closed because its thread was interrupted, as often as not.
    boolean interrupted = Thread.interrupted();
    if (!scheduler.await(end, nanos)) {
      overdue = end;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return end.isRaised();
  }

  /** Has a worker make a call, unless the mount is stuck, and tells whether it has ended. */
  public boolean run(Errand errand) {
    return !isStuck() && scheduler.start(errand) && await(errand.done, ERRAND_NANOS);
  }

  /** A call that may hang. What it has found can be read once {@link #run} has returned true. */
  public abstract static class Errand implements Job {
    private final Signal done = new Signal();

    @Override
    public void finish() {
      done.raise();
    }
  }
}
