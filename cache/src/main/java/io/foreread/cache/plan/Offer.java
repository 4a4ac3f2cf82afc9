package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Gauge;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * A range of a file that a source would like fetched. It stands in its mount's {@link
 * FetchScheduler}, which asks for its price whenever there is room, so one that is refused holds
 * nothing and needs no retry. The scheduler's one running thread calls the methods here.
 */
abstract class Offer implements Comparable<Offer> {
  final FileVersion version;

  /** The bytes to fetch next. {@link #gain} may move both. */
  volatile long next;

  volatile long end;

  /** Whether it stands in a scheduler. */
  final AtomicBoolean standing = new AtomicBoolean();

  /** When it was made or last got anything. */
  long servedAt;

  /** What {@link #gain} last said. */
  double latestGain;

  Offer(FileVersion version) {
    this.version = version;
  }

  /** The best comes first. */
  @Override
  public final int compareTo(Offer other) {
    return Double.compare(other.latestGain, latestGain);
  }

  /** Why its next request would be made. */
  abstract Cause cause();

  /** As {@link Price#gain}, for its next request. */
  abstract double gain(long now);

  /** Whether the waiting that it may cause is within what is allowed. */
  boolean isAllowed(long now) {
    return version.file.volume.guesses.allows(now);
  }

  /** Whether it will want nothing more, unless its source offers it again. */
  abstract boolean isOver();

  /**
   * The most that one request may take. A long one would hold up the program's own on a narrow
   * link.
   */
  long requestBytes() {
    Volume volume = version.file.volume;
    Gauge gauge = volume.device.gauge();
    long inOneTrip = Long.highestOneBit((long) (gauge.latency() / gauge.nanosPerByte()));
    return Math.min(volume.readAheadBytes, Math.max(Tuning.USUAL_READ_AHEAD, inOneTrip));
  }

  /** Whether the operator wants its kind of fetching. */
  boolean isSwitchedOn(Controls controls) {
    return cause() == Cause.HINT || (cause() == Cause.FILL ? controls.fill : controls.prefetch);
  }

  /** Whether its file can be fetched from now. */
  boolean isFetchable() {
    return version.isFetchable();
  }

  /**
   * Starts its next request, and returns how far that has got, as {@link PrefetchTarget#fetchNext}
   * does.
   */
  long fetch(PrefetchTarget target, long most) {
    return target.fetchNext(version, next, end, most, cause(), Completion.IGNORED);
  }

  /** Hears that it has moved on by so many bytes, which it may have had already. */
  void sent(long bytes, long now) {}

  /** Hears that it no longer stands. It must not wait. */
  void withdrawn() {}
}
