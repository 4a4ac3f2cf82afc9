package io.foreread.disks.device;

import java.util.function.LongSupplier;

/** Time and background work: threads in a live JVM, a virtual clock in tests and the simulator. */
public interface JobExecutor {
  long nanoTime();

  /** Nanoseconds since 1970, as file timestamps count them. */
  long wallNanos();

  /** Tells the calling thread from the program's others. */
  long threadId();

  /** Starts a job at once, or returns false if it cannot. */
  boolean start(Job job);

  /**
   * Waits for a signal, and tells whether it came in time. An interrupt ends the wait and is kept.
   * A thread that is forbidden to block does not wait at all.
   */
  boolean await(Signal signal, long timeoutNanos);

  /**
   * As {@link #await}, but an interrupt is only kept. A channel is closed because of one, as often
   * as not.
   */
  default boolean awaitUninterruptibly(Signal signal, long timeoutNanos) {
    long deadline = nanoTime() + timeoutNanos;
    boolean interrupted = false;
    while (!await(signal, deadline - nanoTime()) && Thread.interrupted()) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return signal.isRaised();
  }

  /**
   * Runs a task again and again on a thread of its own. The task returns the longest time to wait
   * before its next run, or a negative number to end. Running the result cuts that wait short.
   */
  Runnable startLoop(String name, LongSupplier task);
}
