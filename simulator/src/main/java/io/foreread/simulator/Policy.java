package io.foreread.simulator;

import io.foreread.trace.Event;
import java.io.IOException;

/** A way of caching, with a device and a clock of its own, that a trace is played to. */
public abstract class Policy {
  /** The simulated time. A policy with threads of its own keeps it in its executor instead. */
  long now;

  final int blockSize;
  private final String name;
  private long reads;
  private long references;
  private long waitedReads;
  private long stallNanos;

  /** Counts since the policy was made, in the terms of {@link Result}. */
  record Totals(
      long misses, long prefetched, long used, long late, long nanos, long requests, long bytes) {}

  private Totals before = new Totals(0, 0, 0, 0, 0, 0, 0);

  Policy(String name, int blockSize) {
    this.name = name;
    this.blockSize = blockSize;
  }

  long now() {
    return now;
  }

  void compute(long nanos) {
    now += nanos;
  }

  /** Serves a read, and tells whether it waited for the origin. */
  abstract boolean read(Event event);

  /** What the read that has just been made cost the processor. */
  long processorNanos(Event read) {
    return 0;
  }

  static long blocksOf(Event event, int blockSize) {
    return (event.offset + event.length - 1) / blockSize - event.offset / blockSize + 1;
  }

  void write(Event event) {}

  abstract Totals totals();

  /** Forgets what a process forgets when it ends. */
  abstract void forget() throws IOException;

  final void play(Event event, long thinkNanos) {
    compute(thinkNanos);
    if (event.write) {
      write(event);
    } else if (event.length > 0) {
      long began = now();
      waitedReads += read(event) ? 1 : 0;
      stallNanos += now() - began;
      compute(processorNanos(event));
      references += blocksOf(event, blockSize);
      reads++;
    }
  }

  /** Ends the program and starts it again; results count from here. */
  public final void restart() throws IOException {
    forget();
    before = totals();

    reads = 0;
    references = 0;
    waitedReads = 0;
    stallNanos = 0;
  }

  public final Result result() {
    Totals now = totals();

    return new Result(
        name,
        reads,
        references,
        now.misses - before.misses,
        now.prefetched - before.prefetched,
        now.used - before.used,
        waitedReads,
        now.late - before.late,
        stallNanos,
        now.nanos - before.nanos,
        now.requests - before.requests,
        now.bytes - before.bytes);
  }
}
