package io.foreread.simulator;

import io.foreread.trace.Event;
import io.foreread.trace.Trace;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

/**
 * Plays a trace to several policies in one pass. The program is taken to wait for each read and
 * then compute, for as long as the trace shows; its threads' reads are played one after another.
 *
 * <p>The first policy is the costly one, and runs on a thread of its own, a batch behind the
 * parser.
 */
public final class Replay {
  /** Nothing that a cache does in the background takes longer than this. */
  private static final long LONGEST_THINK_NANOS = 2_000_000_000L;

  private static final int BATCH = 8192;

  /**
   * What was played.
   *
   * @param recordedStallNanos how long the reads took when they were recorded, or {@link
   *     Event#UNKNOWN}
   */
  public record Summary(long reads, long writes, long recordedStallNanos, List<String> remarks) {}

  private static final class Batch {
    final Event[] events = Stream.generate(Event::new).limit(BATCH).toArray(Event[]::new);
    final long[] thinkNanos = new long[BATCH];
    int size;

    void playTo(Policy policy) {
      for (int at = 0; at < size; at++) {
        policy.play(events[at], thinkNanos[at]);
      }
    }
  }

  private final long leastThinkNanos;
  private long reads;
  private long writes;
  private long recorded = Event.UNKNOWN;
  private long lastEnd = Event.UNKNOWN;

  private Replay(long leastThinkNanos) {
    this.leastThinkNanos = leastThinkNanos;
  }

  /** {@code thinkNanos} is the least time between two events of a trace that does not show it. */
  public static Summary play(Trace.Source source, long thinkNanos, List<? extends Policy> policies)
      throws IOException {
    var replay = new Replay(thinkNanos);
    ExecutorService second = Executors.newSingleThreadExecutor();
    CompletableFuture<Void> behind = CompletableFuture.completedFuture(null);
    try (Trace trace = source.open()) {
      Batch[] batches = {new Batch(), new Batch()};
      for (int turn = 0, size = BATCH; size == BATCH; turn ^= 1) {
        Batch batch = batches[turn];
        size = replay.fill(batch, trace);
        policies.subList(1, policies.size()).forEach(batch::playTo);
        behind.join();
        behind = CompletableFuture.runAsync(() -> batch.playTo(policies.get(0)), second);
      }
      behind.join();
      return new Summary(replay.reads, replay.writes, replay.recorded, trace.remarks());
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e;
    } finally {
      second.shutdown();
    }
  }

  private int fill(Batch batch, Trace trace) throws IOException {
    for (batch.size = 0; batch.size < BATCH && trace.next(batch.events[batch.size]); batch.size++) {
      Event event = batch.events[batch.size];
      boolean exact = event.stallNanos != Event.UNKNOWN;
      long gap =
          event.nanos == Event.UNKNOWN || lastEnd == Event.UNKNOWN ? 0 : event.nanos - lastEnd;
      batch.thinkNanos[batch.size] =
          Math.max(exact ? 0 : leastThinkNanos, Math.min(gap, LONGEST_THINK_NANOS));
      lastEnd = exact ? Math.max(lastEnd, event.nanos + event.stallNanos) : event.nanos;
      recorded = exact ? Math.max(0, recorded) + event.stallNanos : recorded;
      reads += event.write ? 0 : 1;
      writes += event.write ? 1 : 0;
    }
    return batch.size;
  }
}
