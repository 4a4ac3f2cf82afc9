package io.foreread.disks.device;

import com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * Holds one mount to the {@link Caps}: a token bucket for bytes, and one for requests. A bucket
 * holds a quarter of a second and a request takes a fifth at most, so any five seconds are within a
 * tenth of the cap.
 */
public final class Throttle {
  /**
   * A little more than lies between two ticks, which is when a device that has run dry looks again.
   */
  private static final double BUCKET_SECONDS = 0.25;

  private static final int LEAST_REQUESTS_A_SECOND = 5;

  private final Caps caps;
  private final JobExecutor executor;

  @GuardedBy("this")
  private double bytes;

  @GuardedBy("this")
  private double requests;

  @GuardedBy("this")
  private long filledAt;

  public Throttle(Caps caps, JobExecutor executor) {
    this.caps = caps;
    this.executor = executor;
    this.filledAt = executor.nanoTime();
  }

  private boolean isCapped() {
    return caps.bytes != 0 || caps.requests != 0;
  }

  /** Whether another request may begin. */
  public boolean allows() {
    return !isCapped() || hasTokens();
  }

  private synchronized boolean hasTokens() {
    long now = executor.nanoTime();
    double seconds = (double) (now - filledAt) / 1e9;
    filledAt = now;
    bytes = filled(bytes, caps.bytes, seconds);
    requests = filled(requests, caps.requests, seconds);
    return bytes > 0 && requests > 0;
  }

  private static double filled(double tokens, long cap, double seconds) {
    return cap == 0 ? 1 : Math.min(BUCKET_SECONDS * (double) cap, tokens + seconds * (double) cap);
  }

  /** Counts requests that are being made, whether or not they were allowed. */
  public void charge(long moreBytes, int moreRequests) {
    if (isCapped()) {
      synchronized (this) {
        bytes -= (double) moreBytes;
        requests -= moreRequests;
      }
    }
  }

  /** Waits until a request is allowed, and counts it. Only a worker may call it. */
  public void take(long moreBytes) {
    while (!allows()) {
      executor.await(new Signal(), Timeouts.POLL);
    }
    charge(moreBytes, 1);
  }

  /** Cuts a request down to what the cap can hold to. */
  public long fitting(long requestBytes) {
    long cap = caps.bytes;
    return cap == 0
        ? requestBytes
        : Math.min(requestBytes, Long.highestOneBit(cap / LEAST_REQUESTS_A_SECOND));
  }
}
