package io.foreread.disks.queue;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Runs the halves of background jobs on the calling thread, in an order that a seed decides. */
public final class SeededScheduler implements Scheduler {
  private final List<Runnable> steps = new ArrayList<>();
  private final Random random;
  private long now;
  private Runnable atNextLook;
  private boolean hasWorkers = true;

  public SeededScheduler(long seed) {
    this.random = new Random(seed);
  }

  @Override
  public long nanoTime() {
    Runnable meanwhile = atNextLook;
    atNextLook = null;
    if (meanwhile != null) {
      meanwhile.run();
    }
    return now;
  }

  /** Has something happen when the clock is next looked at, as if another thread had run then. */
  public void atNextLook(Runnable meanwhile) {
    atNextLook = meanwhile;
  }

  @Override
  public long wallNanos() {
    return 1_700_000_000_000_000_000L + now;
  }

  @Override
  public long threadId() {
    return 1;
  }

  @Override
  public boolean start(Job job) {
    return hasWorkers
        && steps.add(
            () -> {
              job.transfer();
              steps.add(job::finish);
            });
  }

  @Override
  public boolean await(Signal signal, long timeoutNanos) {
    while (!signal.isRaised() && step()) {
      // Any step may raise it.
    }
    now += signal.isRaised() ? 0 : Math.max(0, timeoutNanos);
    return signal.isRaised();
  }

  /** Runs one step, and tells whether there was any. */
  public boolean step() {
    if (steps.isEmpty()) {
      return false;
    }
    steps.remove(random.nextInt(steps.size())).run();
    return true;
  }

  public void runAll() {
    while (step()) {
      // Until nothing is left.
    }
  }

  public void pass(Duration time) {
    now += time.toNanos();
  }

  /** While there are none, no job starts. */
  public void hasWorkers(boolean any) {
    hasWorkers = any;
  }

  /** How many halves of jobs are waiting for their turn. */
  public int pending() {
    return steps.size();
  }
}
