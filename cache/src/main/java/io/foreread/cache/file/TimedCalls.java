package io.foreread.cache.file;

import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the waiting for the agent's own calls on one mount, by threads that have other things to
 * do. Once a wait has timed out the mount counts as stuck, and nobody waits for it again until that
 * call has ended.
 */
public final class TimedCalls {
  private final JobExecutor executor;
  private volatile @Nullable Signal overdue;

  /** A call that timed out after a short wait. It stops only further calls of its kind. */
  private volatile @Nullable Signal overdueOptional;

  public TimedCalls(JobExecutor executor) {
    this.executor = executor;
  }

  public boolean isStuck() {
    return isPending(overdue);
  }

  private static boolean isPending(@Nullable Signal end) {
    return end != null && !end.isRaised();
  }

  /** Waits for the end of a call, which must be signalled some day, and tells whether it came. */
  public boolean await(Signal end) {
    if (!isStuck() && !executor.awaitUninterruptibly(end, Timeouts.CALL)) {
      overdue = end;
    }
    return end.isRaised();
  }

  /**
   * Has a worker make a call that the caller can do without, and tells whether it has ended in
   * time.
   */
  public boolean run(Runnable call) {
    var job =
        new AwaitedJob() {
          @Override
          public void transfer() {
            call.run();
          }
        };
    return start(job) && join(job, Timeouts.OPTIONAL_WAIT);
  }

  /**
   * The first half of {@link #run}, which does not wait. Tells whether a worker has taken the job.
   */
  boolean start(AwaitedJob job) {
    return !isStuck() && !isPending(overdueOptional) && executor.start(job);
  }

  /** The second half, which any number of threads may call. */
  boolean join(AwaitedJob job, long timeoutNanos) {
    if (overdueOptional != job.done && !executor.awaitUninterruptibly(job.done, timeoutNanos)) {
      overdueOptional = job.done;
    }
    return job.done.isRaised();
  }
}
