package io.foreread.cache.prefetch;

import io.foreread.cache.base.Shortfall;
import org.jspecify.annotations.Nullable;

/** Why the {@link PrefetchQueue} has not fetched a candidate. */
public enum Refusal {
  /** The option that allows its kind of fetching is off. */
  SWITCHED_OFF(Shortfall.Reason.STOPPED),
  /** Its file is not included, or is too quick to gain from. */
  NOT_SLOW(null),
  /** Its file is not open, and may not be opened before the program does so. */
  NOT_OPEN(Shortfall.Reason.NOT_IMMUTABLE),
  CANNOT_OPEN(Shortfall.Reason.CANNOT_OPEN),
  MISSING(Shortfall.Reason.MISSING),
  OPENS_DROP_PAGES(Shortfall.Reason.OPENS_DROP_PAGES),
  /** Prefetching is not allowed for its file, or is of no use on its mount. */
  CANNOT_PREFETCH(Shortfall.Reason.CANNOT_PREFETCH),
  /** Its mount is being probed, system calls are being linked, or its file has paused. */
  NOT_READY(Shortfall.Reason.GAVE_WAY),
  /** Its price is not positive. */
  NOT_WORTH_IT(Shortfall.Reason.GAVE_WAY),
  /** Prefetches have delayed the program's own reads by more than they have saved. */
  BACKING_OFF(Shortfall.Reason.GAVE_WAY),
  NO_ROOM(Shortfall.Reason.NO_ROOM);

  /**
   * What to tell the operator if the fetching at the start ends so; null if nothing is missing
   * then.
   */
  public final Shortfall.@Nullable Reason shortfall;

  Refusal(Shortfall.@Nullable Reason shortfall) {
    this.shortfall = shortfall;
  }

  /** Whether the same candidate may well be taken a little later. */
  public boolean isTemporary() {
    return compareTo(NOT_READY) >= 0;
  }
}
