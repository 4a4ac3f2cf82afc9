package io.foreread.cache.base;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.JobExecutor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** How far the fetching at the start has come, and whether the program may be called ready. */
public final class RestoreProgress {
  /** Further files that could not be fetched are only counted. */
  private static final int MAX_NAMED = 8192;

  @GuardedBy("this")
  private final Map<String, Shortfall> byPath = new HashMap<>();

  @GuardedBy("this")
  private final Map<Shortfall.Reason, Shortfall> unnamed = new TreeMap<>();

  private final JobExecutor executor;
  private final long began;

  /** The tasks that have not ended. The first is the start itself. */
  private final AtomicInteger tasks = new AtomicInteger(1);

  private final AtomicLong planned = new AtomicLong();
  private final AtomicLong done = new AtomicLong();
  private volatile long timeoutNanos = Long.MAX_VALUE;
  private volatile boolean ended;

  public RestoreProgress(JobExecutor executor) {
    this.executor = executor;
    this.began = executor.nanoTime();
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

  /**
   * Notes that some bytes of a file have not been fetched. It replaces an earlier note on that
   * file.
   */
  public synchronized void skipped(String path, Shortfall.Reason reason, long bytes) {
    var one = new Shortfall(reason, List.of(path), 1, bytes);
    if (byPath.size() < MAX_NAMED || byPath.containsKey(path)) {
      byPath.put(path, one);
    } else {
      addTo(unnamed, one);
    }
  }

  /** Takes back the note on a file, since it is being fetched after all. */
  public synchronized void resumed(String path) {
    byPath.remove(path);
  }

  /** What has not been fetched, with one entry for each reason. */
  public synchronized List<Shortfall> shortfalls() {
    var byReason = new TreeMap<>(unnamed);
    for (Shortfall one : byPath.values()) {
      addTo(byReason, one);
    }
    return new ArrayList<>(byReason.values());
  }

  private static void addTo(Map<Shortfall.Reason, Shortfall> byReason, Shortfall more) {
    Shortfall before = byReason.get(more.reason());
    byReason.put(more.reason(), before == null ? more : before.plus(more));
  }

  /** Counts bytes that have arrived. */
  public void fetched(long bytes) {
    done.addAndGet(ended ? 0 : bytes);
  }

  public long sinceStart() {
    return executor.nanoTime() - began;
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

  /** The bytes that are still to come, or at the end those that could not be fetched. */
  public long leftBytes() {
    if (!ended) {
      return Math.max(0, planned.get() - done.get());
    }
    long left = 0;
    for (Shortfall shortfall : shortfalls()) {
      left += shortfall.bytes();
    }
    return left;
  }
}
