package io.foreread.cache.base;

import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;

/**
 * Strips, and the whole of how a served scan is handled (Liu et al., section 3.2.3).
 *
 * <p>A strip is an aligned group of blocks, and the most that one request takes. A scan is a long
 * sequential run. To handle each of its blocks alone would cost more than reading it, so:
 *
 * <ol>
 *   <li>Once one block is approved, the rest of its strip is fetched unweighed, as one request.
 *   <li>Its blocks are marked, and of the marked ones only a strip's last is reported to the
 *       planner, on behalf of all the strip.
 *   <li>The planner therefore hears late, and keeps a strip further ahead than it otherwise would.
 *   <li>Where prefetching stops short of a strip's end, the blocks before that lose their mark.
 * </ol>
 *
 * @param blocks the blocks in a strip, a power of two
 */
public record Strips(int blocks) {
  /** Large enough to hide a request's cost, and what most disks and servers take in one piece. */
  private static final int BYTES = 256 << 10;

  /** RAM holds at least this many, so that several runs can each have some. */
  private static final int FEWEST_IN_RAM = 16;

  public static Strips of(CacheSettings settings) {
    int most =
        Math.min(
            Reference.MAX_BLOCKS,
            Integer.highestOneBit(settings.memory().frames() / FEWEST_IN_RAM));
    return new Strips(Math.max(1, Math.min(BYTES / settings.blockSize(), most)));
  }

  public long startOf(long block) {
    return block & -blocks;
  }

  /** The block after the last of this one's strip. */
  public long endOf(long block) {
    return startOf(block) + blocks;
  }

  /** Rule 1, for a forecast that may have so many blocks waiting. */
  public boolean fetchesWhole(Forecast forecast, long room) {
    return forecast.isScan() && room >= blocks;
  }

  /** Rule 2. */
  public boolean isReported(long markedBlock) {
    return markedBlock + 1 == endOf(markedBlock);
  }

  /** Rule 3: how far off the candidate will still be when its forecast is next heard of. */
  public long noticeOf(Forecast forecast) {
    return Math.max(0, forecast.distance() - (forecast.isScan() ? blocks : 0));
  }

  /** Rule 4: how many blocks before a refused candidate lose their mark. */
  public long unmarkedBefore(Forecast forecast) {
    return forecast.distance() <= forecast.block() % blocks ? forecast.distance() : 0;
  }
}
