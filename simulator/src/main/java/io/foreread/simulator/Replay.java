package io.foreread.simulator;

import io.foreread.trace.Event;
import io.foreread.trace.Trace;
import java.io.IOException;
import java.util.List;

/**
 * Plays a trace to several policies in one pass. The program is taken to wait for each read and
 * then compute, for as long as the trace shows; its threads' reads are played one after another.
 */
public final class Replay {
  /** Nothing that a cache does in the background takes longer than this. */
  private static final long LONGEST_THINK_NANOS = 2_000_000_000L;

  /**
   * What was played.
   *
   * @param recordedStallNanos how long the reads took when they were recorded, or {@link
   *     Event#UNKNOWN}
   */
  public record Summary(long reads, long writes, long recordedStallNanos, List<String> remarks) {}

  private Replay() {}

  /** {@code thinkNanos} is the least time between two events of a trace that does not show it. */
  public static Summary play(Trace.Source source, long thinkNanos, List<? extends Policy> policies)
      throws IOException {
    var event = new Event();
    long reads = 0;
    long writes = 0;
    long recorded = Event.UNKNOWN;
    long lastEnd = Event.UNKNOWN;
    try (Trace trace = source.open()) {
      while (trace.next(event)) {
        boolean exact = event.stallNanos != Event.UNKNOWN;
        long gap =
            event.nanos == Event.UNKNOWN
                ? 0
                : lastEnd != Event.UNKNOWN ? event.nanos - lastEnd : exact ? event.nanos : 0;
        long think = Math.max(exact ? 0 : thinkNanos, Math.min(gap, LONGEST_THINK_NANOS));
        lastEnd = exact ? Math.max(lastEnd, event.nanos + event.stallNanos) : event.nanos;
        recorded = exact ? Math.max(0, recorded) + event.stallNanos : recorded;
        reads += event.write ? 0 : 1;
        writes += event.write ? 1 : 0;
        for (Policy policy : policies) {
          policy.play(event, think);
        }
      }
      return new Summary(reads, writes, recorded, trace.remarks());
    }
  }
}
