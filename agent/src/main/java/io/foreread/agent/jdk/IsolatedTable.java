package io.foreread.agent.jdk;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import java.io.FileDescriptor;
import java.util.function.IntPredicate;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A descriptor table of the agent's own, in which it opens the user's files.
 *
 * <p>Closing any descriptor of a file ends all POSIX locks that were taken on it through the same
 * table. Nothing can tell reliably whether native code holds such a lock, so the agent never closes
 * a user's file in the program's table. One thread leaves that table with {@code close_range}, and
 * it and its descendants make all calls on the agent's own descriptors. These also do not count
 * toward the program's limit on open files.
 */
public final class IsolatedTable {
  private static final int UNSHARE = 2;
  private static final long ALL_NUMBERS = 0xFFFFFFFFL;

  /** The kernel copies descriptors to the new table in sets of so many, and closes them there. */
  private static final int COPIED_NUMBERS = 64;

  /**
   * The channel's sending end is copied too, with all below it. A long class path takes hundreds.
   */
  private static final int MOST_COPIED = 1024;

  private static final int STANDARD_STREAMS = 3;
  private static final String ANY_FILE = "/proc/self/stat";

  public final SystemCalls calls;
  private final JobExecutor executor;
  private final IsolatedThreads threads;
  private final IntPredicate mayCopyDescriptors;

  /**
   * Keeps a low number free for the channel's sending end, since a higher one would make the kernel
   * copy more of the program's descriptors. Null if no descriptor is to be handed over.
   */
  private final @Nullable OwnFile placeholder;

  /** Held while a descriptor passes through the channel. */
  private final Object passing = new Object();

  private volatile @Nullable DescriptorChannel channel;
  private volatile boolean shared;
  private volatile boolean usable;
  private volatile boolean impossible;

  /** While the table is being made, the signal for the end of that. */
  private volatile @Nullable Signal making;

  @GuardedBy("this")
  private long retryAt;

  @GuardedBy("this")
  private boolean begun;

  /**
   * Makes nothing yet.
   *
   * @param budget how many threads it may have
   * @param mayCopyDescriptors whether it is harmless, just now, to close a copy of so many of the
   *     program's first descriptors
   * @param handsOver whether descriptors will be given to the program
   */
  public IsolatedTable(
      SystemCalls calls,
      JobExecutor executor,
      IntSupplier budget,
      IntPredicate mayCopyDescriptors,
      boolean handsOver) {
    this.calls = calls;
    this.executor = executor;
    this.threads = new IsolatedThreads(budget);
    this.mayCopyDescriptors = mayCopyDescriptors;
    this.placeholder = handsOver ? OwnFile.open(ANY_FILE) : null;
    this.retryAt = executor.nanoTime();
  }

  /** Whether the JDK or the kernel has turned out not to allow it. */
  public boolean isImpossible() {
    return impossible;
  }

  /**
   * Makes the table if that has not been done, and tells whether it is there. Only a worker may
   * call it.
   */
  public boolean prepare() {
    if (!usable && !impossible) {
      impossible = !SystemCalls.isLinux(5, 9) || !(calls.arePossible() || calls.areAvailable());
      if (!impossible && calls.arePossible()) {
        make();
      }
    }
    return usable;
  }

  private synchronized void make() {
    if (begun || executor.nanoTime() - retryAt < 0) {
      return;
    }
    retryAt = executor.nanoTime() + Timeouts.SECOND;
    var done = new Signal();
    making = done;
    try {
      if (mayCopyDescriptors.test((Math.max(0, sender()) / COPIED_NUMBERS + 1) * COPIED_NUMBERS)) {
        var first = new FirstThread();
        AgentThread.of("files", first).start();
        begun = true;
        executor.await(first.isolated, Timeouts.CALL);
        if (placeholder != null && first.isolated.isRaised()) {
          placeholder.close();
        }
      }
    } catch (OutOfMemoryError noMoreThreads) {
      // It is tried again later.
    } finally {
      making = null;
      done.raise();
    }
  }

  /** The number for the channel's sending end; negative if there is to be no channel. */
  private int sender() {
    int number = placeholder == null ? -1 : placeholder.number();
    return number >= STANDARD_STREAMS && number < MOST_COPIED ? number : -1;
  }

  /**
   * Called after the program has opened a file for writing, so that it writes nothing while its
   * descriptor may be copied.
   */
  public void awaitIfBeingMade() {
    Signal done = making;
    if (done != null) {
      executor.awaitUninterruptibly(done, 2 * Timeouts.CALL);
    }
  }

  private final class FirstThread implements Runnable {
    final Signal isolated = new Signal();

    @Override
    public void run() {
      long path = RawPaths.toNative(ANY_FILE);
      try {
        DescriptorChannel pair = sender() < 0 ? null : DescriptorChannel.open(calls, sender());
        var fillers = new IsolatedCall[STANDARD_STREAMS];
        for (int at = 0; at < fillers.length; at++) {
          fillers[at] = IsolatedCall.open(new FileDescriptor(), path, OpenFlags.READ_ONLY);
        }
        rehearse(path, pair);
        int first = pair == null ? 0 : pair.sender + 1;
        if (calls.make(SystemCalls.Call.CLOSE_RANGE, first, ALL_NUMBERS, UNSHARE) != 0) {
          impossible = true;
          if (pair != null) {
            pair.close();
          }
          return;
        }
        if (pair != null) {
          calls.make(SystemCalls.Call.CLOSE_RANGE, 0, pair.sender - 1, 0);
        }
        // The JDK would not close a user's file that had got the number of a standard stream.
        for (IsolatedCall filler : fillers) {
          filler.run();
        }
        channel = pair;
        usable = true;
      } finally {
        Jdk.MEMORY.free(Jdk.UNSAFE, path);
        isolated.raise();
      }
      threads.run();
    }

    /**
     * Makes each kind of call succeed and fail, while this thread can still load the classes for
     * that.
     */
    private void rehearse(long path, @Nullable DescriptorChannel pair) {
      var fd = new FileDescriptor();
      IsolatedCall.open(fd, path, OpenFlags.CLOEXEC).run();
      for (int round = 0; round < 2; round++) {
        IsolatedCall.read(fd, path, 0, 0).run();
        IsolatedCall.stat(fd, Jdk.SYSTEM.newAttributes()).run();
        IsolatedCall.close(fd).run();
      }
      IsolatedCall.open(fd, path + ANY_FILE.length(), OpenFlags.CLOEXEC).run();
      if (pair != null) {
        IsolatedCall.send(fd, pair).run();
      }
    }
  }

  /** Has a call made, and returns its result. It waits for as long as that takes. */
  int call(IsolatedCall call) {
    if (shared) {
      call.run();
      return call.result;
    }
    return usable && threads.submit(call, false) ? resultOf(call) : IsolatedCall.FAILED;
  }

  private int resultOf(IsolatedCall call) {
    while (!executor.awaitUninterruptibly(call.done, Timeouts.CALL)) {
      // The call uses the caller's memory, so the caller must not go on without it.
    }
    return call.result;
  }

  /**
   * Gives the calling thread's table a duplicate of a descriptor. Returns its number, or a negative
   * one.
   */
  int duplicate(FileDescriptor fd) {
    synchronized (passing) {
      DescriptorChannel pair = channel;
      if (pair == null) {
        return -1;
      }
      IsolatedCall send = IsolatedCall.send(fd, pair);
      return threads.submit(send, true) && resultOf(send) == 0 ? pair.receive() : -1;
    }
  }

  /** Ends the threads, which closes all that is left in the table. */
  public synchronized void close() {
    impossible = true;
    begun = true;
    threads.stop();
    if (placeholder != null && placeholder.number() >= 0) {
      placeholder.close();
    }
    synchronized (passing) {
      DescriptorChannel pair = channel;
      channel = null;
      if (pair != null) {
        pair.close();
      }
    }
  }

  /**
   * Makes all calls in the process's own table. That is safe only where no program runs that could
   * hold a lock.
   */
  public void shareProcessTable() {
    shared = true;
    usable = true;
  }
}
