package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;

/**
 * A range that {@link Heat} has found worth buying. It is priced anew for each request, since the
 * first ones measure the link.
 */
final class HotRange extends Offer {
  private final Heat heat;
  private final Room room;
  private final PrefetchTarget target;
  private final long from;
  private final long size;

  /**
   * The stall that it is expected to spare, which fades as the counts do. Racy, as it only steers.
   */
  private double promise;

  private int epoch;

  HotRange(
      Heat heat,
      Room room,
      FileVersion version,
      long from,
      long size,
      double promise,
      PrefetchTarget target) {
    super(version);
    this.heat = heat;
    this.room = room;
    this.epoch = room.epoch();
    this.target = target;
    this.from = from;
    this.size = size;
    this.promise = promise;
    this.next = from;
    this.end = Math.min(version.size, from + size);
  }

  /** Takes in a stall if it lies in what is still to be fetched, and tells whether it did. */
  boolean claims(FileVersion other, long position, long nanos) {
    boolean inside = version == other && position >= from && position < end;
    promise += inside ? (double) nanos : 0;

    return inside;
  }

  /** What it promises for what the whole of it costs. Its rest has only its share of both. */
  private double worth() {
    if (epoch != room.epoch()) {
      promise = Math.scalb(promise, -Math.abs(room.epoch() - epoch));
      epoch = room.epoch();
    }
    return promise
        / (Price.ofRange(version, end - from, target)
            + Tuning.EVICTION_MARGIN * room.costOf(version, end - from));
  }

  @Override
  Cause cause() {
    return Cause.FILL;
  }

  @Override
  double gain(long now) {
    return isOver() ? 0 : worth();
  }

  @Override
  boolean isOver() {
    return next >= end || worth() < Tuning.GIVING_UP_WORTH;
  }

  @Override
  void sent(long bytes, long now) {
    Volume volume = version.file.volume;
    version.file.helped = true;
    double nanos = volume.costOf(end - from) * (double) bytes / (double) (end - from);

    heat.fetched(version, next - bytes, next, nanos + room.costOf(version, bytes));
    if (next >= end) {
      heat.bought(version, from, size);
    }
  }
}
