package io.foreread.cache.prefetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.NameUse;
import io.foreread.predictor.forecast.Forecast;
import org.jspecify.annotations.Nullable;

/**
 * Something that a source proposes to fetch: a range of a file, or a look-up or a listing of its
 * name.
 */
public final class Candidate {
  /**
   * When a forecast expects its blocks to be read.
   *
   * @param position that of the last block in the forecast
   * @param distance how many blocks it expects before the first
   */
  public record Expectation(Forecast forecast, long position, long distance, double dueNanos) {}

  public final String path;

  /** A negative start counts from the file's end, and {@link #to} is then zero. */
  public final long from;

  public final long to;
  public final Cause cause;

  /** The chance that the program will come to it. */
  public final double chance;

  /** The round trips to the device that the program is then spared. */
  public final double trips;

  /**
   * The source may set these two before it proposes the candidate. Without an expectation it may be
   * read at any moment.
   */
  public NameUse use = NameUse.OPEN;

  public @Nullable Expectation expectation;

  /**
   * Whether the kernel would be reading it now, had earlier prefetches not ended its read-ahead. It
   * then costs nothing.
   */
  public boolean replacesReadAhead;

  public Candidate(String path, long from, long to, Cause cause, double chance, double trips) {
    this.path = path;
    this.from = from;
    this.to = to;
    this.cause = cause;
    this.chance = chance;
    this.trips = trips;
  }

  /** A part of it, with its share of the round trips. */
  Candidate part(long start, long end) {
    double share = from < 0 ? 1 : (double) (end - start) / (double) Math.max(1, to - from);
    var part =
        new Candidate(path, start, end, cause, chance, Math.max(Math.min(1, trips), trips * share));
    part.expectation = expectation;
    part.replacesReadAhead = replacesReadAhead;
    return part;
  }

  /** The part of it that lies within a file of a size. */
  Candidate within(long size) {
    return from < 0 ? part(Math.max(0, size + from), size) : to > size ? part(from, size) : this;
  }
}
