package io.foreread.disks.queue;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs each job on a daemon thread of its own, from a bounded pool. There is no queue here: devices
 * do the queueing, and each limits its own jobs, so a hung device cannot take every thread. The
 * last quarter is kept from all devices, for such jobs as saving what was learned.
 */
public final class ThreadScheduler implements Scheduler {

  /** Three devices at their full depth, and the quarter that is kept. */
  public static final int MAX_THREADS = 512;

  /** Longer than the pauses between a program's bursts of reading. */
  private static final long IDLE_NANOS = 20_000_000_000L;

  /** The JVM logs each thread that it fails to start, so the next attempt waits this long. */
  private static final long BACK_OFF_NANOS = 10_000_000_000L;

  private final IntSupplier budget;

  /** What the budget last said. */
  private volatile int maxThreads;

  private final ThreadFactory threads;
  private final Consumer<Throwable> onError;

  /** The last to finish is used first. */
  @GuardedBy("idle")
  private final ArrayDeque<Worker> idle = new ArrayDeque<>();

  @GuardedBy("idle")
  private int running;

  @GuardedBy("idle")
  private long growFrom = System.nanoTime();

  private volatile boolean retiring;

  /** {@code budget} says how many threads there may be now. It is asked before the pool grows. */
  public ThreadScheduler(IntSupplier budget, ThreadFactory threads, Consumer<Throwable> onError) {
    this.budget = budget;
    this.threads = threads;
    this.onError = onError;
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
    int most = hasIdleWorker() ? maxThreads : askBudget();
    Worker worker;
    synchronized (idle) {
      if (job.isDeviceWork() && running - idle.size() >= most - most / 4) {
        return false;
      }
      worker = idle.pollFirst();
      if (worker == null && (running >= most || System.nanoTime() - growFrom < 0)) {
        return false;
      }
      running += worker == null ? 1 : 0;
    }
    if (worker != null) {
      worker.hand(job);
      return true;
    }
    try {
      threads.newThread(new Worker(job)).start();
      return true;
    } catch (OutOfMemoryError noMoreThreads) {
      synchronized (idle) {
        running--;
        growFrom = System.nanoTime() + BACK_OFF_NANOS;
      }
      return false;
    }
  }

  private boolean hasIdleWorker() {
    synchronized (idle) {
      return !idle.isEmpty();
    }
  }

  private int askBudget() {
    int most = Math.min(MAX_THREADS, budget.getAsInt());
    maxThreads = most;
    return most;
  }

  /** Ends the idle threads that the budget no longer has room for. */
  public void trim() {
    if (hasIdleWorker()) {
      askBudget();
      if (isOverBudget()) {
        wakeIdleWorkers();
      }
    }
  }

  private boolean isOverBudget() {
    synchronized (idle) {
      return running > maxThreads;
    }
  }

  /** Lets every thread end as soon as it has nothing to do. */
  public void retireAll() {
    retiring = true;
    wakeIdleWorkers();
  }

  private void wakeIdleWorkers() {
    synchronized (idle) {
      for (Worker worker : idle) {
        LockSupport.unpark(worker.thread);
      }
    }
  }

  private final class Worker implements Runnable {
    private volatile @Nullable Job next;
    private volatile @Nullable Thread thread;

    Worker(Job first) {
      next = first;
    }

    void hand(Job job) {
      next = job;
      if (thread != Thread.currentThread()) {
        LockSupport.unpark(thread);
      }
    }

    @Override
    public void run() {
      thread = Thread.currentThread();
      while (runNext()) {
        // A method of its own, so that an idle thread keeps no job, and with it no memory,
        // reachable.
      }
    }

    private boolean runNext() {
      Job job = take();
      if (job != null) {
        try {
          job.transfer();
        } catch (Throwable e) {
          onError.accept(e);
        }
        // Idle before finishing: the job that finishing starts then needs no other thread woken.
        synchronized (idle) {
          idle.addFirst(this);
        }
        try {
          job.finish();
        } catch (Throwable e) {
          onError.accept(e);
        }
      }
      return job != null;
    }

    private @Nullable Job take() {
      long since = System.nanoTime();
      Job job;
      while ((job = next) == null) {
        if ((retiring || isOverBudget() || System.nanoTime() - since >= IDLE_NANOS) && retire()) {
          return null;
        }
        LockSupport.parkNanos(IDLE_NANOS);
      }
      next = null;
      return job;
    }

    private boolean retire() {
      synchronized (idle) {
        boolean unclaimed = idle.removeLastOccurrence(this);
        running -= unclaimed ? 1 : 0;
        return unclaimed;
      }
    }
  }
}
