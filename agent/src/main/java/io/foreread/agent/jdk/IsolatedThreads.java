package io.foreread.agent.jdk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Timeouts;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The threads that share the {@link IsolatedTable}. A thread inherits the table of the one that
 * starts it, so each new one is started by a member, just before that takes on a call.
 *
 * <p>The program's descriptors do not exist for these threads. They must therefore never load a
 * class, read a file or write a message: they only wait on a monitor and run {@link IsolatedCall}s.
 */
final class IsolatedThreads implements Runnable {

  private final IntSupplier budget;

  /** Each caller waits for its call, so the agent's other threads bound it. */
  @GuardedBy("this")
  private final ArrayDeque<IsolatedCall> waiting = new ArrayDeque<>();

  /**
   * The threads that exist or are about to, and those of them that have no call. The first is
   * counted from the start.
   */
  @GuardedBy("this")
  private int threads = 1;

  @GuardedBy("this")
  private int idle = 1;

  @GuardedBy("this")
  private boolean stopped;

  IsolatedThreads(IntSupplier budget) {
    this.budget = budget;
  }

  /**
   * Queues a call, and tells whether it has. One that is {@code urgent} is refused unless a thread
   * is free for it.
   */
  boolean submit(IsolatedCall call, boolean urgent) {
    Thread successor =
        !urgent && needsAnotherThread(Integer.MAX_VALUE) && needsAnotherThread(budget.getAsInt())
            ? AgentThread.of("files", this)
            : null;
    synchronized (this) {
      if (stopped || (urgent && idle <= waiting.size())) {
        return false;
      }
      if (successor != null) {
        call.successor = successor;
        threads++;
        idle++;
      }
      waiting.add(call);
      notify();
      return true;
    }
  }

  private synchronized boolean needsAnotherThread(int most) {
    return threads < most && idle - waiting.size() <= 1;
  }

  /** Lets all threads end, and with the last of them the table. */
  synchronized void stop() {
    stopped = true;
    notifyAll();
  }

  @Override
  public void run() {
    for (IsolatedCall call; (call = next()) != null; ) {
      if (call.successor != null) {
        start(call.successor);
      }
      call.run();
      synchronized (this) {
        idle++;
      }
      call.done.raise();
    }
  }

  private void start(Thread successor) {
    try {
      successor.start();
    } catch (OutOfMemoryError noMoreThreads) {
      synchronized (this) {
        threads--;
        idle--;
      }
    }
  }

  /** Null once this thread is to end. The last idle one stays, since only it can start others. */
  private synchronized @Nullable IsolatedCall next() {
    long since = System.nanoTime();
    while (waiting.isEmpty()
        && !stopped
        && (idle == 1 || System.nanoTime() - since < Timeouts.SECOND)) {
      try {
        TimeUnit.NANOSECONDS.timedWait(this, Timeouts.SECOND);
      } catch (InterruptedException neverOnAnAgentThread) {
        // The loop waits again.
      }
    }
    idle--;
    threads -= waiting.isEmpty() ? 1 : 0;
    return waiting.poll();
  }
}
