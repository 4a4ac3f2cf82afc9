package io.foreread.agent.sample;

import io.foreread.agent.jdk.SystemCalls;
import io.foreread.cache.KernelReads;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cost;
import io.foreread.disks.device.Timeouts;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Sees the reads of native code, by asking which system call each thread is waiting in. It goes
 * slowly round all threads, and follows one that it has caught waiting about once for each of its
 * reads.
 */
final class NativeSampler {
  /** The threads that are looked at in one step of the search, and that are followed at once. */
  private static final int SEARCHED = 3;

  private static final int MAX_FOLLOWED = 16;

  private final ReadCache cache;
  private final Predicate<String> included;
  private final ProcReader proc;
  private final NativeFiles files;
  private final Map<Integer, NativeThread> followed = new HashMap<>();
  private final ArrayDeque<String> unsearched = new ArrayDeque<>();

  private long searchedAt = System.nanoTime() - Timeouts.NO_PROGRESS;
  private long waitedAt = searchedAt;
  private long faultNanos;

  /** What a miss takes on the file that was last waited for. */
  private long missNanos;

  NativeSampler(ReadCache cache, Predicate<String> included, SystemCalls calls, ProcReader proc) {
    this.cache = cache;
    this.included = included;
    this.files = new NativeFiles(cache, included, calls);
    this.proc = proc;
  }

  boolean isBusy(long now) {
    return now - waitedAt < Timeouts.TICK;
  }

  /** Returns how long to pause. */
  long sample(long now, long idleNanos) {
    // While a thread is being followed, that gets nearly all of the budget.
    if (now - searchedAt >= (isBusy(now) ? Timeouts.TICK : idleNanos * 9 / 10)) {
      searchedAt = now;
      files.forget(false);
      search(now);
    }
    // A followed thread takes a descriptor, which the program may need.
    boolean scarce = searchedAt == now && !proc.room.hasRoom();
    for (NativeThread thread : new ArrayList<>(followed.values())) {
      look(thread, now);
      if (searchedAt == now) {
        thread.countReads(proc);
      }
      if (now - thread.waitedAt > Timeouts.NO_PROGRESS || scarce) {
        thread.release();
        followed.remove(thread.id);
      }
    }
    return isBusy(now) ? Math.min(idleNanos, missNanos * 19 / 20) : idleNanos;
  }

  private void search(long now) {
    String[] ids = unsearched.isEmpty() ? proc.threadIds() : null;
    if (ids != null) {
      Collections.addAll(unsearched, ids);
    }
    for (int left = SEARCHED; left > 0 && !unsearched.isEmpty(); ) {
      var thread = new NativeThread(unsearched.remove());
      if (!thread.isHousekeeping(proc)
          && !followed.containsKey(thread.id)
          && followed.size() < MAX_FOLLOWED) {
        left--;
        thread.look(proc);
        if (thread.faulting
            || (thread.read != null && NativeFiles.pathOf(thread.read.descriptor()) != null)) {
          thread.follow(proc);
          thread.read = null;
          thread.lookedAt = now;
          thread.waitedAt = now;
          followed.put(thread.id, thread);
        }
      }
    }
  }

  /**
   * A thread that is waiting is taken to have waited since the last look, which is right on
   * average.
   */
  private void look(NativeThread thread, long now) {
    boolean same = thread.look(proc);
    long waited = Math.min(now - thread.lookedAt, Timeouts.TICK);
    thread.lookedAt = now;
    NativeThread.Read read = thread.read;
    String path = read == null ? null : NativeFiles.pathOf(read.descriptor());
    thread.waitedAt = thread.faulting || path != null ? now : thread.waitedAt;
    faultNanos += thread.faulting ? waited : 0;
    if (read == null || path == null) {
      return;
    }
    KernelReads reads = files.readsOf(read.descriptor(), path);
    if (reads == null && !included.test(path)) {
      var waits = new Cost.Waits(0, 0, waited, 0);
      long device = cache.origins.mountOf(path).device();
      cache.counters.costs.add(new Cost(path, device, Cost.Handling.OUTSIDE, waits, 0, Map.of()));
    } else if (reads != null && reads.probe()) {
      waitedAt = now;
      missNanos = reads.missNanos();
      thread.waitedFor(reads, same ? 0 : Math.max(1, waited / Math.max(1, missNanos)));
      if (same) {
        reads.stillWaiting(now - waited, now);
      } else {
        reads.sampled(thread.id, read.position(), read.length(), now - waited, now);
      }
    }
  }

  /** About how long threads have waited in page faults since this was last asked. */
  long takeFaultNanos() {
    long nanos = faultNanos;
    faultNanos = 0;
    return nanos;
  }

  void close() {
    for (NativeThread thread : followed.values()) {
      thread.release();
    }
    files.forget(true);
  }
}
