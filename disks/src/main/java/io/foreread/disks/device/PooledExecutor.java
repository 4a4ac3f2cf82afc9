package io.foreread.disks.device;

import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;

/**
 * Runs each job on a daemon thread of its own, from a bounded pool without a queue. The last
 * quarter of the threads is kept from work on devices, for such jobs as saving what was learned.
 */
public final class PooledExecutor implements JobExecutor {
  public static final int MAX_THREADS = 512;

  private final IntSupplier budget;
  private final ThreadFactory threads;
  private final Consumer<Throwable> onError;
  private final ThreadPoolExecutor pool;
  private final AtomicInteger running = new AtomicInteger();
  private volatile long growFrom = System.nanoTime();

  /** {@code budget} says how many threads there may be now. A thread ends after one idle second. */
  public PooledExecutor(IntSupplier budget, ThreadFactory threads, Consumer<Throwable> onError) {
    this.budget = budget;
    this.threads = threads;
    this.onError = onError;
    this.pool =
        new ThreadPoolExecutor(
            0, MAX_THREADS, 1, TimeUnit.SECONDS, new SynchronousQueue<>(), threads);
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public long wallNanos() {
    return System.currentTimeMillis() * 1_000_000;
  }

  @Override
  public long threadId() {
    return Thread.currentThread().getId();
  }

  @Override
  public boolean await(Signal signal, long timeoutNanos) {
    return signal.isRaised() || signal.await(timeoutNanos);
  }

  @Override
  public boolean start(Job job) {
    int most = Math.min(MAX_THREADS, budget.getAsInt());
    var task = new Task(job);
    boolean started = false;
    try {
      if (running.incrementAndGet() <= (job.isDeviceWork() ? most - most / 4 : most)
          && System.nanoTime() - growFrom >= 0) {
        pool.execute(task);
        started = true;
      }
    } catch (OutOfMemoryError | RejectedExecutionException noMoreThreads) {
      // The JVM logs each thread that it fails to start, so the next attempt waits.
      growFrom = System.nanoTime() + Timeouts.NO_PROGRESS;
    } finally {
      running.addAndGet(started ? 0 : -1);
    }
    return started;
  }

  private final class Task implements Runnable {
    private final Job job;

    Task(Job job) {
      this.job = job;
    }

    @Override
    public void run() {
      try {
        do {
          try {
            job.transfer();
          } finally {
            job.finish();
          }
        } while (job.restarts());
      } catch (Throwable e) {
        onError.accept(e);
      } finally {
        running.decrementAndGet();
      }
    }
  }

  @Override
  public Runnable startLoop(String name, LongSupplier task) {
    var woken = new AtomicBoolean();
    Thread thread =
        threads.newThread(
            new Runnable() {
              @Override
              public void run() {
                // A wake-up that comes after the flag is cleared is seen by the next run, or ends
                // the next wait.
                for (long pause; (pause = task.getAsLong()) >= 0; woken.set(false)) {
                  LockSupport.parkNanos(woken.get() ? 0 : pause);
                }
              }
            });
    thread.setName(thread.getName() + "-" + name);
    thread.start();
    return new Runnable() {
      @Override
      public void run() {
        if (!woken.get() && woken.compareAndSet(false, true)) {
          LockSupport.unpark(thread);
        }
      }
    };
  }
}
