package io.foreread.agent.sample;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.jdk.SecurityGate;
import io.foreread.cache.KernelReads;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Costs;
import io.foreread.cache.base.Route;
import java.io.File;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sees the reads of native code, by asking what system call each thread is waiting in. It goes
 * slowly round all threads, and follows one that it has caught waiting about once for each of its
 * reads.
 */
final class NativeSampler {
  /** Threads that are looked at in an idle round, and that are followed at once. */
  private static final int SEARCHED = 3;

  private static final int MAX_FOLLOWED = 16;

  private static final int MAX_THREADS = 1 << 15;

  /** Reads are timed at this pace at first, to find out whether they are slow at all. */
  private static final long TIMING_NANOS = 200_000;

  /**
   * A thread is followed for this long after it last waited, and looked at closely for this long.
   */
  private static final long FOLLOW_NANOS = 10_000_000_000L;

  private static final long BUSY_NANOS = 200_000_000;

  /**
   * How often closed files are let go and savings are counted, and how often threads are listed at
   * most.
   */
  private static final long UPKEEP_NANOS = 100_000_000;

  private static final long LIST_NANOS = 500_000_000;

  private static final class Followed {
    final NativeThread thread;
    NativeSource source;

    /** The read in which it was last seen, or -1, and its waiting since the last upkeep. */
    long position = -1;

    long waited;

    Followed(NativeThread thread, NativeSource source) {
      this.thread = thread;
      this.source = source;
    }
  }

  /** A read, or with a negative position more waiting for the last. */
  private record Sample(
      KernelReads reads, int thread, long position, long length, long began, long ended) {}

  /**
   * Samples are passed on in batches, which takes a fraction of the time: the code is still in the
   * processor's cache.
   */
  private static final int LONGEST_BATCH = 48;

  private final List<Sample> samples = new ArrayList<>();
  private int batch = 1;

  private long processReads = -1;
  private long faultNanos;

  /** The thread that was last seen in a page fault. */
  private @Nullable NativeThread faulter;

  private final ReadCache cache;

  private final ProcReader proc;
  private final boolean possible;
  private final NativeSources sources;
  private final Map<NativeThread, Followed> followed = new HashMap<>();

  /** By id; null for those that are never looked at. */
  private Map<String, @Nullable NativeThread> threads = new HashMap<>();

  private final ArrayDeque<String> unsearched = new ArrayDeque<>();
  private long searchedAt = System.nanoTime() - LIST_NANOS;
  private long listedAt = searchedAt;
  private long keptUpAt = searchedAt;
  private long waitedAt = searchedAt;

  NativeSampler(ReadCache cache, Predicate<String> included, ProcReader proc) {
    this.cache = cache;
    this.sources = new NativeSources(cache, included);
    this.proc = proc;
    this.possible = NativeThread.canBeSeen(proc);
  }

  boolean isPossible() {
    return possible;
  }

  boolean isBusy(long now) {
    return now - waitedAt < BUSY_NANOS;
  }

  /** Returns how long to pause. */
  long sample(long now, long idleNanos) {
    // While a thread is being followed, that gets nearly all of the budget.
    if (possible && now - searchedAt >= (isBusy(now) ? 5 * idleNanos : idleNanos * 9 / 10)) {
      searchedAt = now;
      search(now);
    }
    long pause = idleNanos;
    for (Followed each : followed.values()) {
      look(each, now);
      KernelReads reads = each.source.reads;
      if (reads != null && now - each.thread.waitedAt < BUSY_NANOS) {
        pause =
            Math.min(
                pause,
                each.source.needsTiming()
                    ? TIMING_NANOS
                    : reads.isEngaged()
                        ? Math.max(2 * TIMING_NANOS, reads.missNanos() * 19 / 20)
                        : idleNanos);
      }
    }
    if (samples.size() >= batch || now - keptUpAt > UPKEEP_NANOS) {
      passOn();
    }
    if (now - keptUpAt > UPKEEP_NANOS) {
      keptUpAt = now;
      keepUp(now);
    }
    return pause;
  }

  private void passOn() {
    // A new stall is told of at once, and a lasting one less and less promptly.
    batch = samples.isEmpty() ? 1 : Math.min(LONGEST_BATCH, batch + 1);
    for (Sample sample : samples) {
      if (sample.position < 0) {
        sample.reads.stillWaiting(Route.NATIVE, sample.began, sample.ended);
      } else {
        sample.reads.sampled(
            Route.NATIVE,
            sample.thread,
            sample.position,
            sample.length,
            sample.began,
            sample.ended);
      }
    }
    samples.clear();
  }

  private void search(long now) {
    if (unsearched.isEmpty()) {
      list(now);
    }
    if (faulter != null && now - faulter.waitedAt < LIST_NANOS) {
      faulter.look(proc);
      blame(faulter, null, now);
    }
    for (int left = SEARCHED; left > 0 && !unsearched.isEmpty(); ) {
      String id = unsearched.remove();
      if (!threads.containsKey(id)) {
        var found = new NativeThread(id);
        threads.put(id, found.isHousekeeping(proc) ? null : found);
      }
      NativeThread thread = threads.get(id);
      if (thread != null && !followed.containsKey(thread)) {
        left--;
        int descriptor = thread.look(proc);
        if (descriptor >= 0 && thread.provesHousekeeping(proc)) {
          threads.put(id, null);
          continue;
        }
        NativeSource source = sources.of(descriptor, now);
        if (source == null) {
          blame(thread, sources.get(descriptor), now);
        } else if (followed.size() < MAX_FOLLOWED) {
          thread.follow(proc);
          thread.lookedAt = now;
          thread.waitedAt = now;
          thread.newReads(proc);
          followed.put(thread, new Followed(thread, source));
        }
      }
    }
  }

  /** Counts waiting that nothing is done about, so that the status can name it. */
  private void blame(NativeThread thread, @Nullable NativeSource source, long now) {
    long waited = thread.lookedAt == 0 ? 0 : Math.min(now - thread.lookedAt, LIST_NANOS);
    thread.lookedAt = now;
    if (thread.faulting) {
      faultNanos += waited;
      faulter = thread;
      thread.waitedAt = now;
    }
    if (source != null && source.excludedAs != null) {
      cache
          .counters()
          .costs
          .add(new Costs.Cost(source.excludedAs, Costs.Handling.EXCLUDED, waited, 0, 0, false));
    }
  }

  /** About how long threads have waited in page faults since this was last asked. */
  long takeFaultNanos() {
    long nanos = faultNanos;
    faultNanos = 0;
    return nanos;
  }

  private void list(long now) {
    String[] ids = now - listedAt > LIST_NANOS ? new File("/proc/self/task").list() : null;
    if (ids == null) {
      unsearched.addAll(threads.keySet());
      return;
    }
    listedAt = now;
    var living = new HashMap<String, @Nullable NativeThread>();
    for (int at = 0; at < Math.min(ids.length, MAX_THREADS); at++) {
      unsearched.add(ids[at]);
      if (threads.containsKey(ids[at])) {
        living.put(ids[at], threads.get(ids[at]));
      }
    }
    threads = living;
  }

  private void look(Followed each, long now) {
    NativeThread thread = each.thread;
    int number = thread.look(proc);
    if (number >= 0 && (thread.position != each.position || sources.get(number) != each.source)) {
      forgetIfReused(number);
    }
    NativeSource source = sources.of(number, now);
    long position = source != null && thread.locate(proc) ? thread.position : -1;
    boolean same = position >= 0 && position == each.position && source == each.source;
    if (!same && each.position >= 0 && each.source.needsTiming()) {
      // A read that was seen only once may have taken no time at all.
      each.source.timed(thread.lookedAt == thread.since ? 0 : now - thread.since);
    }
    thread.since = same ? thread.since : now;
    each.position = position;
    if (source != null && position >= 0) {
      KernelReads reads = requireNonNull(source.reads);
      // The thread is taken to have waited since the last look, which is right on average.
      long began = now - Math.min(now - thread.lookedAt, BUSY_NANOS);
      each.source = source;
      each.waited += now - began;
      thread.waitedAt = now;
      if (reads.isEngaged()) {
        waitedAt = now;
        samples.add(new Sample(reads, thread.id, same ? -1 : position, thread.length, began, now));
      }
    } else if (each.source.file != null
        && each.source.file.number == thread.stamping
        && each.source.reads != null) {
      long began = now - Math.min(now - thread.lookedAt, BUSY_NANOS);
      each.waited += now - began;
      if (each.source.reads.isEngaged()) {
        samples.add(new Sample(each.source.reads, thread.id, -1, 0, began, now));
      }
    }
    thread.lookedAt = now;
  }

  /** A program that opens a file for each query gives one number to many files. */
  private void forgetIfReused(int number) {
    if (sources.isReused(number)) {
      passOn();
      sources.forget(number);
    }
  }

  private void keepUp(long now) {
    long before = processReads;
    processReads = !followed.isEmpty() && proc.read("/proc/self/io") ? proc.number(5) : -1;
    for (var all = followed.values().iterator(); all.hasNext(); ) {
      Followed each = all.next();
      long reads = each.thread.newReads(proc);
      // Of a thread that has ended, as main has by the exit, only the process's count is left.
      long share = before < 0 || processReads < 0 ? 0 : (processReads - before) / followed.size();
      boolean spared = each.source.countSaving(reads < 0 ? share : reads, each.waited);
      each.waited = 0;
      if (reads < 0 || (now - each.thread.waitedAt > FOLLOW_NANOS && !spared)) {
        each.thread.release();
        all.remove();
      }
    }
    sources.forgetClosed(now);
  }

  void close() {
    if (SecurityGate.isOpen()) {
      passOn();
      keepUp(System.nanoTime());
    }
    for (NativeThread thread : followed.keySet()) {
      thread.release();
    }
    sources.close();
  }
}
