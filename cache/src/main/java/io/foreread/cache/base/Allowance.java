package io.foreread.cache.base;

import com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * The waiting that some kind of fetching may still cause. As in LEDBAT (RFC 6817), it backs off
 * when others begin to wait: time earns it a little, and whatever a read waits beyond the usual
 * comes out of that.
 */
public final class Allowance {
  private final double share;
  private final double credit;

  @GuardedBy("this")
  private double nanos;

  @GuardedBy("this")
  private long earnedAt;

  @GuardedBy("this")
  private boolean begun;

  @GuardedBy("this")
  private int readsSincePause;

  @GuardedBy("this")
  private long pausedUntil;

  /**
   * @param share of the time, which it earns
   * @param credit what it starts with, and the most that it can save up from time alone
   */
  public Allowance(double share, double credit) {
    this.share = share;
    this.credit = credit;
    this.nanos = credit;
  }

  /** Whether there is any left. */
  public synchronized boolean allows(long now) {
    if (begun && nanos < credit) {
      nanos = Math.min(credit, nanos + share * (double) Math.max(0, now - earnedAt));
    }
    pausedUntil = begun ? pausedUntil : now;
    begun = true;
    earnedAt = now;
    return nanos > 0 && now - pausedUntil >= 0;
  }

  /**
   * Charges a read that was made beside such fetching. The usual wait changes with the program's
   * load, and shows only while nothing is fetched, so now and then this pauses, as TCP BBR does.
   */
  public synchronized void chargeRead(double delay, long began, long ended) {
    charge(delay);
    if (++readsSincePause == Tuning.READS_BETWEEN_PAUSES) {
      readsSincePause = 0;
      pausedUntil = ended + Tuning.PAUSE_READS * (ended - began);
    }
  }

  /**
   * Takes in waiting that was caused, or if negative removed. Old gains pay for only so much, and
   * old losses are forgiven.
   */
  public synchronized void charge(double waiting) {
    nanos = Math.max(-4 * credit, Math.min(4 * credit, nanos - waiting));
  }
}
