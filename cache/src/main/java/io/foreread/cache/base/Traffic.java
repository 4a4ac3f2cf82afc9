package io.foreread.cache.base;

import org.jspecify.annotations.Nullable;

/**
 * What is counted for each slow mount or store. The tallies of the {@link Counters} include those
 * of all mounts, and their own counts are for everything else.
 */
public class Traffic {
  public final Tally<Served> reads;
  public final Tally<Served> readBytes;
  public final Tally<Bypass> bypasses;
  public final Tally<Route> stallNanos;
  public final Tally<Cause> originBytes;

  /**
   * Reads that the origin was asked for. One that goes on in order from the last, on a mount that
   * streams, is none.
   */
  public final Tally<Cause> originRequests;

  public final Tally<Effect> objectRequests;
  public final Tally<Effect> objectBytes;
  public final Counter bypassedBytes = new Counter();

  /** All mounts share it. */
  public final StallHistogram stall;

  private final Counter ownBytes = new Counter();
  private final Counter ownRequests = new Counter();

  Traffic(@Nullable Traffic whole) {
    reads = new Tally<>(Served.values(), whole == null ? null : whole.reads);
    readBytes = new Tally<>(Served.values(), whole == null ? null : whole.readBytes);
    bypasses = new Tally<>(Bypass.values(), whole == null ? null : whole.bypasses);
    stallNanos = new Tally<>(Route.values(), whole == null ? null : whole.stallNanos);
    originBytes = new Tally<>(Cause.values(), whole == null ? null : whole.originBytes);
    originRequests = new Tally<>(Cause.values(), whole == null ? null : whole.originRequests);
    objectRequests = new Tally<>(Effect.values(), whole == null ? null : whole.objectRequests);
    objectBytes = new Tally<>(Effect.values(), whole == null ? null : whole.objectBytes);
    stall = whole == null ? new StallHistogram() : whole.stall;
  }

  public final void stalled(Route route, long nanos) {
    stall.record(nanos);
    stallNanos.add(route, nanos);
  }

  public final void served(Served outcome, long bytes) {
    reads.add(outcome, 1);
    readBytes.add(outcome, bytes);
  }

  /** Counts what the program would have taken from the origin by itself, whoever has fetched it. */
  public final void addToBaseline(long requests, long bytes) {
    ownRequests.add(requests);
    ownBytes.add(bytes);
  }

  public final long baselineBytes() {
    return ownBytes.sum();
  }

  public final long baselineRequests() {
    return ownRequests.sum();
  }
}
