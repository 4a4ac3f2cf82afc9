package io.foreread.cache.kernel;

import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.util.Comparator;
import java.util.PriorityQueue;

/** A virtual clock on which the time that several jobs take overlaps. */
final class OverlappingClock implements Scheduler {
  private record Running(Job job, long ends) {}

  private final PriorityQueue<Running> running =
      new PriorityQueue<>(Comparator.comparingLong(Running::ends));
  private long now;

  void pass(long nanos) {
    now += nanos;
  }

  @Override
  public long nanoTime() {
    return now;
  }

  @Override
  public long wallNanos() {
    return 1_700_000_000_000_000_000L + now;
  }

  @Override
  public long threadId() {
    return 1;
  }

  /** Runs the job's reads, then turns the clock back to when it began. */
  @Override
  public boolean start(Job job) {
    long began = now;
    job.transfer();
    running.add(new Running(job, now));
    now = began;
    return true;
  }

  @Override
  public boolean await(Signal signal, long timeoutNanos) {
    long deadline = now + timeoutNanos;
    while (!signal.isRaised() && !running.isEmpty() && running.peek().ends() <= deadline) {
      Running next = running.remove();
      now = Math.max(now, next.ends());
      next.job().finish();
    }
    now = signal.isRaised() ? now : deadline;
    return signal.isRaised();
  }
}
