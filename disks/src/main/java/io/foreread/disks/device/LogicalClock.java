package io.foreread.disks.device;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Time counted in the program's references. It stands still while the program stalls, so a prefetch
 * does not become overdue just because its device is slow. One thread at a time advances it.
 */
public final class LogicalClock {
  private final AtomicLong ticks = new AtomicLong();

  public long now() {
    return ticks.get();
  }

  public long advance() {
    long next = ticks.get() + 1;
    ticks.lazySet(next);
    return next;
  }
}
