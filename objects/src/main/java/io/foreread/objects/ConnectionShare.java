package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Timeouts;
import java.util.concurrent.TimeUnit;

/**
 * The part of a client's connection pool that prefetches may use: a quarter at most. When the store
 * asks for fewer requests, they pause and their number is halved, and then it grows by one for each
 * round of requests, as TCP's window does.
 */
public final class ConnectionShare {
  /** With requests of a few megabytes, so many fill any host's link. */
  private static final int MOST = 16;

  @GuardedBy("this")
  private int share = MOST;

  @GuardedBy("this")
  private double window = MOST;

  @GuardedBy("this")
  private int inUse;

  @GuardedBy("this")
  private long pausedUntil = System.nanoTime();

  public synchronized void poolHas(int connections) {
    share = Math.min(MOST, connections / 4);

    window = Math.min(window, share);
  }

  /** Takes in a 503, or a request that had to wait for a connection. */
  public synchronized void slowDown() {
    // The requests that were in flight together say it only once.
    if (!isPaused()) {
      window = Math.max(1, window / 2);
      pausedUntil = System.nanoTime() + Timeouts.SECOND;
    }
  }

  /** How many prefetches may be in flight now. */
  synchronized int limit() {
    return isPaused() ? 0 : (int) window;
  }

  synchronized boolean isPaused() {
    return System.nanoTime() - pausedUntil < 0;
  }

  /** Waits for a connection while others are in use, and tells whether it has got one. */
  synchronized boolean acquire() {
    try {
      for (long end = System.nanoTime() + Timeouts.CALL;
          inUse > 0 && inUse >= limit() && end - System.nanoTime() > 0; ) {
        TimeUnit.NANOSECONDS.timedWait(this, Timeouts.TICK);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    boolean free = inUse < limit();
    inUse += free ? 1 : 0;
    return free;
  }

  synchronized void release() {
    inUse--;
    window = Math.min(share, window + 1 / window);
    notifyAll();
  }
}
