package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import io.foreread.predictor.forecast.Parts;

/**
 * The offer of what lies just ahead of a worker that reads a whole file in order. It keeps that
 * worker's reads within what the mount has to spare.
 */
public final class Lead extends Offer {
  private final PrefetchTarget target;
  private final FetchSchedulers schedulers;
  private final Scheduler scheduler;
  private final int blockSize;

  /** What the worker is about to read. */
  private volatile long from;

  private volatile long to;
  private volatile double worth;
  private volatile Signal moved = new Signal();

  public Lead(
      FileVersion version,
      PrefetchTarget target,
      FetchSchedulers schedulers,
      Scheduler scheduler,
      int blockSize) {
    super(version);
    this.target = target;
    this.schedulers = schedulers;
    this.scheduler = scheduler;
    this.blockSize = blockSize;
  }

  /** Whether a target is thought to hold a whole range, or to have it on its way. */
  public static boolean holds(
      PrefetchTarget target, FileVersion version, long from, long to, int blockSize) {
    boolean held = true;
    for (long block = from / blockSize; held && block * blockSize < to; block++) {
      held = !target.lacks(version, block, Parts.ALL);
    }
    return held;
  }

  /**
   * Waits for a while until a range may be read, since it is cached or its turn has come, and tells
   * whether it may. With a worth of zero nothing is fetched.
   */
  public boolean await(long start, long stop, double worthNow, long nanos) {
    from = start;
    to = stop;
    worth = worthNow;
    var signal = new Signal();
    moved = signal;
    if (worthNow > 0) {
      schedulers.offer(this);
    }
    return next >= stop
        || holds(target, version, start, stop, blockSize)
        || (scheduler.await(signal, nanos) && next >= stop);
  }

  public void end() {
    worth = 0;
    schedulers.of(version.file.volume).withdraw(this);
  }

  /**
   * Where fetching ahead would not help, the worker only gets its turn and makes the request
   * itself.
   */
  private boolean fetchesAhead() {
    Volume volume = version.file.volume;
    return !volume.traits.wantsOrder()
        && !volume.traits.readsFarAhead()
        && !volume.keepsNoPages
        && target.capacityBytes() >= Tuning.COPY_LEAD;
  }

  @Override
  double gain(long now) {
    next = Math.max(next, from);
    end = fetchesAhead() ? Math.min(version.size, from + Tuning.COPY_LEAD) : to;
    return next < end ? worth : 0;
  }

  /** Its worker knows best, and says so by the worth. */
  @Override
  boolean isSwitchedOn(Controls controls) {
    return true;
  }

  @Override
  boolean isFetchable() {
    return version.file.volume.measuring == null;
  }

  @Override
  long fetch(PrefetchTarget into, long most) {
    if (fetchesAhead()) {
      long start = next + into.heldFrom(version, next, end);
      long reached = super.fetch(into, most);
      // The worker's reads are not told of, so these pages would stay unread for ever.
      target.exempt(Math.max(0, reached - start));
      return reached;
    }

    long granted = Math.min(end - next, most);
    return version.file.volume.throttle.tryTake(granted, 1) ? next + granted : next;
  }

  @Override
  void sent(long bytes, long now) {
    if (next >= to) {
      moved.raise();
    }
  }

  @Override
  boolean isOver() {
    return worth == 0 || next >= version.size;
  }

  @Override
  Cause cause() {
    return Cause.FILL;
  }
}
