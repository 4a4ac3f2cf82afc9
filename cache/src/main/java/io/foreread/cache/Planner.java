package io.foreread.cache;

import io.foreread.disks.queue.LogicalClock;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Turns references into prefetches. The predictors are single-threaded: a reader leaves its
 * reference in a ring, and works the ring off only if nobody else is doing so, so no read waits for
 * another's planning. Under overload references are dropped, which costs predictions and nothing
 * else.
 */
final class Planner implements Consumer<Forecast> {
  private static final int RING = 1024;

  /** A reader plans for others only so long before it gets on with its own read. */
  private static final int MAX_DRAINED = 64;

  private final ReferenceRing ring = new ReferenceRing(RING);
  private final Tiers tiers;
  private final Predictor predictor;
  private final LogicalClock clock;
  private final Pace pace;
  private final Prefetcher prefetcher;

  /** Whoever sets this owns the predictor, the prefetcher and {@link #thread}. */
  private final AtomicBoolean busy = new AtomicBoolean();

  private long thread;
  private volatile boolean stopped;

  Planner(Tiers tiers, Predictor predictor, LogicalClock clock, Pace pace, Prefetcher prefetcher) {
    this.tiers = tiers;
    this.predictor = predictor;
    this.clock = clock;
    this.pace = pace;
    this.prefetcher = prefetcher;
  }

  /** Takes the arguments of {@link Reference#set}. */
  void observe(
      long reader,
      String path,
      long offset,
      int length,
      long first,
      long last,
      long firstTouches,
      Reference.Found found) {
    long ticket = ring.reserve();
    if (ticket >= 0) {
      ring.slot(ticket).set(reader, path, offset, length, first, last, firstTouches, found);
      ring.publish(ticket);
    }
    drain();
  }

  void drain() {
    // Looking again after letting go catches a reference whose thread found the planner busy.
    for (int drained = 0;
        drained < MAX_DRAINED && ring.peek() != null && busy.compareAndSet(false, true);
        drained++) {
      try {
        Reference reference = ring.peek();
        if (reference != null) {
          thread = reference.thread();
          predictor.observe(reference, clock.advance(), this);
          ring.remove();
        }
      } finally {
        busy.set(false);
      }
    }
  }

  /** Takes the planner for something that must not be dropped. Its owner never waits for I/O. */
  @SuppressWarnings("ThreadPriorityCheck")
  void acquire(long forThread) {
    while (!busy.compareAndSet(false, true)) {
      Thread.yield();
    }
    thread = forThread;
  }

  void release() {
    busy.set(false);
    drain();
  }

  void stop() {
    stopped = true;
  }

  /** Fetches what is worth fetching of a forecast. Only the planner's owner may call it. */
  @Override
  public void accept(Forecast forecast) {
    if (tiers.settings().prefetch() && !stopped) {
      prefetcher.extend(forecast, pace.thinkNanos(thread), predictor.forecastsAhead());
    }
  }
}
