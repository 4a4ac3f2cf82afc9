package io.foreread.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Makes the {@link Planning} part of a cache when it is first needed, and says when reads can use
 * it.
 */
final class Readiness implements Job {
  /** About the cost of a hundred misses, which is what starting without the table would risk. */
  private static final long PATIENCE_NANOS = 250_000_000L;

  final Signal tableReady = new Signal();
  private final Core core;
  private final Scheduler scheduler;
  private final AtomicBoolean begun = new AtomicBoolean();
  private volatile @Nullable Planning planning;
  private volatile boolean awaited;
  private final Signal madeOnWorker = new Signal();

  @GuardedBy("this")
  private boolean stopped;

  Readiness(Core core) {
    this.core = core;
    this.scheduler = core.host().scheduler();
  }

  /** Null until it has been made. */
  @Nullable Planning planning() {
    return planning;
  }

  /** Has it made on a worker, so that the program goes on meanwhile. */
  void begin() {
    if (planning == null && begun.compareAndSet(false, true) && !scheduler.start(this)) {
      begun.set(false);
    }
  }

  /** Makes it on this thread, if nobody has. */
  synchronized Planning make() {
    Planning made = planning;
    if (made == null) {
      core.host().load().accept(CacheHost.Part.PLANNING);
      made = new Planning(core);
      if (core.settings().asksForServing()) {
        made.run();
      }
      if (stopped) {
        made.stop();
      }
      planning = made;
    }
    return made;
  }

  /**
   * For a read that has proved slow. The first is held back a little, for the table and the
   * directories to open.
   */
  @Nullable Planning await() {
    Planning made = planning;
    if (made == null) {
      begin();
    } else if (!awaited) {
      long deadline = scheduler.nanoTime() + PATIENCE_NANOS;
      scheduler.await(tableReady, PATIENCE_NANOS);
      core.store().awaitOpen(deadline);
      awaited = true;
    }
    return made;
  }

  /** Waits for it, for a read that will not ask again. */
  void awaitMade() {
    if (planning == null) {
      begin();
      scheduler.await(madeOnWorker, PATIENCE_NANOS);
    }
  }

  synchronized void stop() {
    stopped = true;
    Planning made = planning;
    if (made != null) {
      made.stop();
    }
  }

  @Override
  public void transfer() {
    make();
  }

  @Override
  public void finish() {
    madeOnWorker.raise();
  }
}
