package io.foreread.simulator;

import io.foreread.disks.device.Job;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import java.util.PriorityQueue;
import java.util.function.LongSupplier;

/**
 * A clock that moves only when told to, on one real thread. A background job makes its transfer on
 * a clock of its own, which the modelled devices run forward; it finishes when the program's clock
 * gets to where its own stopped.
 */
final class VirtualExecutor implements JobExecutor {
  /** Any date will do that makes the modelled files' timestamps old. */
  private static final long WALL_AT_START = 1_700_000_000_000_000_000L;

  private record Step(long nanos, long serial, Job job, boolean transferred)
      implements Comparable<Step> {
    @Override
    public int compareTo(Step other) {
      return nanos != other.nanos
          ? Long.compare(nanos, other.nanos)
          : Long.compare(serial, other.serial);
    }
  }

  private final PriorityQueue<Step> steps = new PriorityQueue<>();
  private long now;
  private long serials;
  private long thread;
  private boolean inJob;

  @Override
  public long nanoTime() {
    return now;
  }

  @Override
  public long wallNanos() {
    return WALL_AT_START + now;
  }

  @Override
  public long threadId() {
    return thread;
  }

  void runAs(long programThread) {
    thread = programThread;
  }

  @Override
  public boolean start(Job job) {
    return steps.add(new Step(now, serials++, job, false));
  }

  @Override
  public boolean await(Signal signal, long timeoutNanos) {
    long deadline = now + Math.max(0, timeoutNanos);
    while (!signal.isRaised() && runStepBy(deadline)) {
      // Each step may be the one that raises it.
    }
    now = signal.isRaised() ? now : Math.max(now, deadline);
    return signal.isRaised();
  }

  /** Blocks the caller, be it the program or a job, until a time. */
  void sleepUntil(long nanos) {
    while (!inJob && runStepBy(nanos)) {
      // Background work goes on meanwhile.
    }
    now = Math.max(now, nanos);
  }

  private boolean runStepBy(long deadline) {
    if (steps.isEmpty() || steps.peek().nanos > deadline) {
      return false;
    }
    Step step = steps.remove();
    long resume = Math.max(now, step.nanos);
    now = resume;
    if (step.transferred) {
      step.job.finish();
      if (step.job.restarts()) {
        start(step.job);
      }
      return true;
    }
    boolean outer = inJob;
    inJob = true;
    step.job.transfer();
    inJob = outer;
    steps.add(new Step(now, serials++, step.job, true));
    now = resume;
    return true;
  }

  @Override
  public Runnable startLoop(String name, LongSupplier task) {
    return new Loop(task);
  }

  /** Each wake-up and each pause adds a step. Only the earliest one is heeded. */
  private final class Loop implements Runnable {
    private final LongSupplier task;
    private long dueAt = Long.MAX_VALUE;

    Loop(LongSupplier task) {
      this.task = task;
    }

    @Override
    public void run() {
      runAt(now);
    }

    private void runAt(long nanos) {
      if (nanos < dueAt) {
        dueAt = nanos;
        steps.add(new Step(nanos, serials++, () -> runIfDue(nanos), false));
      }
    }

    private void runIfDue(long nanos) {
      if (dueAt == nanos) {
        dueAt = Long.MAX_VALUE;
        long pause = task.getAsLong();
        dueAt = pause < 0 ? -1 : dueAt;
        runAt(pause < 0 || pause == Long.MAX_VALUE ? Long.MAX_VALUE : now + pause);
      }
    }
  }
}
