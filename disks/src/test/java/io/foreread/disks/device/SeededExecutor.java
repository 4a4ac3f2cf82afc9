package io.foreread.disks.device;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;

/** Runs the halves of background jobs on the calling thread, in an order that a seed decides. */
public final class SeededExecutor implements JobExecutor {
  private final List<Runnable> steps = new ArrayList<>();
  private final List<Loop> loops = new ArrayList<>();
  private final Random random;
  private long now;
  private Runnable atNextLook;
  private boolean hasWorkers = true;

  public SeededExecutor(long seed) {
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
    return hasWorkers && steps.add(() -> run(job));
  }

  private void run(Job job) {
    job.transfer();
    steps.add(
        () -> {
          job.finish();
          if (job.restarts()) {
            steps.add(() -> run(job));
          }
        });
  }

  /** Each run of the loop is one step. A pause too short for a test to wait out ends at once. */
  @Override
  public Runnable startLoop(String name, LongSupplier task) {
    var loop = new Loop(task);
    loops.add(loop);
    return loop::wake;
  }

  private final class Loop {
    final LongSupplier task;
    boolean pending;
    long dueAt = Long.MAX_VALUE;

    Loop(LongSupplier task) {
      this.task = task;
    }

    void wake() {
      if (!pending) {
        pending = true;
        steps.add(this::run);
      }
    }

    void run() {
      pending = false;
      long pause = task.getAsLong();
      pending |= pause < 0;
      dueAt = pause == Long.MAX_VALUE ? pause : now + pause;
      if (pause < Timeouts.POLL) {
        wake();
      }
    }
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
    loops.stream().filter(loop -> loop.dueAt <= now).forEach(Loop::wake);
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
