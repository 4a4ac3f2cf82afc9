package io.foreread.cache;

import io.foreread.cache.base.Route;
import io.foreread.cache.plan.Scan;
import org.jspecify.annotations.Nullable;

/**
 * The reads of one descriptor that have followed each other without a gap. Racy: threads that share
 * a descriptor break each other's stretches, and are then planned block by block.
 */
final class Stretch {
  /** How the descriptor is being read. */
  Route route = Route.READ;

  /**
   * The bytes in it. They are counted, since a start from one thread and an end from another would
   * make a scan.
   */
  long length;

  long end;

  /** Null until it is long enough. */
  @Nullable Scan scan;

  /**
   * The pages up to here have been asked for, so a read that stays short of it need only be timed.
   */
  long clearTo;

  /** Such reads have been entered in the books up to here. */
  long enteredTo;

  boolean isClear(long position, long length) {
    return position == end && length <= clearTo - position;
  }
}
