package io.foreread.cache.plan;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileTable;
import io.foreread.cache.file.OwnFiles;
import io.foreread.disks.queue.LogicalClock;
import io.foreread.disks.queue.Scheduler;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Turns references, from any source, into fetches for a target. The predictors are single-threaded:
 * a thread leaves its reference in a ring, and works the ring off only if nobody else is doing so,
 * so no read waits for another's planning. Under overload references are dropped, which costs
 * predictions and nothing else.
 */
public final class Planner implements Consumer<Forecast>, OpenAhead.Lengths {
  /** Room for what many threads read while the planner's owner is descheduled once. */
  private static final int RING = 1024;

  /** A thread plans for others only so long before it gets on with its own read. */
  private static final int MAX_DRAINED = 64;

  public final Pace pace = new Pace();

  private final ReferenceRing ring = new ReferenceRing(RING);
  private final Controls controls;
  private final HintLists hints;
  private final Predictor predictor;
  private final LogicalClock clock;
  private final Prefetcher prefetcher;

  /** Whoever sets this owns the predictor, the prefetcher and the next two fields. */
  private final AtomicBoolean busy = new AtomicBoolean();

  private long thread;

  /** So that a thousand hints for one file share one string. */
  private String lastHinted = "";

  private volatile boolean stopped;

  public Planner(
      CacheSettings settings,
      SuccessorTable table,
      HintLists hints,
      Targets targets,
      FileTable files,
      OwnFiles ownFiles,
      Predicate<String> mayLookUp,
      LogicalClock clock,
      Scheduler scheduler) {
    this.hints = hints;
    this.clock = clock;
    this.predictor = new Predictor(table, hints);
    this.prefetcher =
        new Prefetcher(targets, files, ownFiles, Strips.of(settings), this, mayLookUp, scheduler);

    this.controls = settings.controls();
  }

  /** Takes the arguments of {@link Reference#set}. */
  public void observe(
      long by,
      String path,
      long offset,
      int length,
      long first,
      long last,
      long firstTouches,
      Reference.Found found) {
    long ticket = ring.reserve();
    if (ticket >= 0) {
      ring.slot(ticket).set(by, path, offset, length, first, last, firstTouches, found);
      ring.publish(ticket);
    }
    drain();
  }

  private void drain() {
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

  /** Appends a range to the reads that a thread has disclosed, unless too many are pending. */
  public boolean disclose(long by, String path, long offset, long length) {
    acquire(by);
    try {
      lastHinted = path.equals(lastHinted) ? lastHinted : path;
      Forecast list = hints.disclose(by, lastHinted, offset, length, clock.now());
      accept(list);
      return list != null;
    } finally {
      release();
    }
  }

  /** Drops what a thread has disclosed. */
  public void cancel(long by) {
    acquire(by);
    try {
      hints.cancel(by);
    } finally {
      release();
    }
  }

  @Override
  public void fileEndsAt(String path, long blocks) {
    if (hints.pending() > 0) {
      acquire(0);
      try {
        accept(hints.fileEndsAt(path, blocks));
      } finally {
        release();
      }
    }
  }

  /** While this thread owns the planner a read goes unplanned, so it is taken only for cause. */
  public void tick(long nanos) {
    if (hints.anyAbandoned(clock.now(), nanos)) {
      acquire(0);
      try {
        hints.expire(clock.now());
      } finally {
        release();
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

  private void release() {
    busy.set(false);
    drain();
  }

  public void stop() {
    stopped = true;
  }

  /** Fetches what is worth fetching of a forecast. Only the planner's owner may call it. */
  @Override
  public void accept(@Nullable Forecast forecast) {
    if (forecast != null && !stopped && controls.prefetch) {
      prefetcher.extend(forecast, pace.thinkNanos(thread), predictor.forecastsAhead(), thread < 0);
    }
  }
}
