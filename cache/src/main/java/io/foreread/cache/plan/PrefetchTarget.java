package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.disks.queue.Device;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import org.jspecify.annotations.Nullable;

/** Where prefetched blocks go. Any thread may call it. */
public interface PrefetchTarget {
  /** The worth of a block for which room must be made at any price. */
  double NEEDED = Double.POSITIVE_INFINITY;

  /** What a target knows of a block. One that is on its way is held. */
  enum Presence {
    ABSENT,
    HELD,
    READ_LATELY
  }

  /** Gathers blocks into as few requests as their places allow. One thread's. */
  interface Batch {
    /**
     * Picks the block, and the {@link Parts} of it that are wanted, for the calls that follow, and
     * returns the device that it would come from.
     */
    Device locate(FileVersion version, long block, int parts);

    /** The blocks of the request that it would join; zero if it needs one of its own. */
    int coalescedBlocks();

    /** How many devices like its own share the blocks around it. */
    default int width() {
      return 1;
    }

    /** Whether it can be had at any time without a stall. */
    default boolean isAtHand() {
      return false;
    }

    /**
     * Adds it, unless it is held or there is no room at the price.
     *
     * @param worth the misses per reference that holding it would save
     * @param distance how many blocks will be read before it
     * @param ticks in how many references it is expected
     * @param forecast whose candidate it is, if the request is to be dropped once that has passed
     *     it
     */
    boolean add(double worth, long distance, double ticks, @Nullable Forecast forecast);

    /** Adds the block after the candidate to the same request, if it can. */
    boolean addNext(double worth, Forecast forecast);

    /** Queues the requests as prefetches. */
    void prefetch();

    /** Makes them now, and returns once the descriptor is no longer needed. */
    void fetchThrough(Lender lender);
  }

  /** The most blocks that it can hold. */
  int capacity();

  long capacityBytes();

  /** How many more it can take without giving any up. */
  int spare();

  /** Whether it has these {@link Parts} of a block. */
  Presence presenceOf(FileVersion version, long block, int parts);

  default boolean lacks(FileVersion version, long block, int parts) {
    return presenceOf(version, block, parts) == Presence.ABSENT;
  }

  Batch begin(Cause cause);

  /**
   * Starts one request, for the first bytes of a range that it lacks.
   *
   * @param most about how much the request may take
   * @return how far the range is dealt with; {@code from} if it is refused for now
   */
  long fetchNext(
      FileVersion version, long from, long to, long most, Cause cause, Completion completion);

  /**
   * How many bytes from the start of a range {@link #fetchNext} would pass over, if that is cheap
   * to tell.
   */
  default long heldFrom(FileVersion version, long from, long to) {
    return 0;
  }

  /** Says that so many of the bytes that it has just fetched do not count toward its bound. */
  default void exempt(long bytes) {}

  /** Whether later runs gain from a range that is bought for a file. */
  default boolean outlastsRun(FileVersion version) {
    return false;
  }

  /** Says that a forecast expects a held block, and whether it has the mark of {@link Strips}. */
  default void expect(
      FileVersion version, long block, Forecast by, long position, boolean marked) {}

  default void unmark(FileVersion version, long block) {}
}
