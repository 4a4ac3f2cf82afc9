package io.foreread.cache.file;

import io.foreread.disks.queue.AwaitedJob;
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
  private volatile @Nullable Signal overdueErrand;

  public Patience(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  public boolean isStuck() {
    return isPending(overdue);
  }

  private static boolean isPending(@Nullable Signal end) {
    return end != null && !end.isRaised();
  }

  /** Waits for the end of a call, which must be signalled some day, and tells whether it came. */
  public boolean await(Signal end) {
    if (!isStuck() && !scheduler.awaitUninterruptibly(end, CALL_NANOS)) {
      overdue = end;
    }
    return end.isRaised();
  }

  /** Has a worker make a call, unless an earlier one is overdue, and tells whether it has ended. */
  public boolean run(Errand errand) {
    return start(errand) && join(errand);
  }

  /** The first half of {@link #run}, which does not wait. Tells whether a worker has taken it. */
  public boolean start(Errand errand) {
    return !isStuck() && !isPending(overdueErrand) && scheduler.start(errand);
  }

  /** The second half, which any number of threads may call. */
  public boolean join(Errand errand) {
    if (!errand.overdue
        && !scheduler.awaitUninterruptibly(
            errand.done, errand.makesManyCalls() ? CALL_NANOS : ERRAND_NANOS)) {
      errand.overdue = true;
      overdueErrand = errand.done;
    }
    return errand.done.isRaised();
  }

  /** A call that may hang. What it has found can be read once {@link #run} has returned true. */
  public abstract static class Errand extends AwaitedJob {
    private volatile boolean overdue;

    /** Such a one is waited for longer, or a distant server would pass for a hung one. */
    protected boolean makesManyCalls() {
      return false;
    }
  }
}
