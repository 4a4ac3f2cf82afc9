package io.foreread.cache.base;

import io.foreread.disks.queue.Scheduler;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** How far the fetching at the start has come, and whether the program may be called ready. */
public final class RestoreProgress {
  private final Scheduler scheduler;
  private final long began;

  /** The tasks that have not ended. The first is the start itself. */
  private final AtomicInteger tasks = new AtomicInteger(1);

  private final AtomicLong planned = new AtomicLong();
  private final AtomicLong done = new AtomicLong();
  private volatile long timeoutNanos = Long.MAX_VALUE;
  private volatile boolean ended;

  public RestoreProgress(Scheduler scheduler) {
    this.scheduler = scheduler;
    this.began = scheduler.nanoTime();
  }

  /** Says that all tasks have been counted, and after how long to be ready whatever is left. */
  public void started(long readyAfterNanos) {
    timeoutNanos = readyAfterNanos;
    taskEnded();
  }

  /** Counts something that fetches, or may yet find more to fetch. */
  public void taskBegins() {
    tasks.incrementAndGet();
  }

  public void taskEnded() {
    if (tasks.decrementAndGet() == 0) {
      ended = true;
    }
  }

  public void plan(long bytes) {
    planned.addAndGet(bytes);
  }

  public void fetched(long bytes) {
    done.addAndGet(ended ? 0 : bytes);
  }

  public long sinceStart() {
    return scheduler.nanoTime() - began;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** Once true it stays so. */
  public boolean isReady() {
    return ended || sinceStart() >= timeoutNanos;
  }

  public long doneBytes() {
    return done.get();
  }

  public long leftBytes() {
    return ended ? 0 : Math.max(0, planned.get() - done.get());
  }
}
