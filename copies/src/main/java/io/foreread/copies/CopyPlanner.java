package io.foreread.copies;

import io.foreread.cache.file.CachedFile;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.copies.folder.FolderKeeper;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Decides which copies are made, the most profitable first. A copy is begun once its file's waiting
 * has paid for the fetching, as a hot range is bought, or for nothing while the program's own reads
 * bring its next piece into the page cache. The monitor guards it, and is held during no I/O.
 */
final class CopyPlanner {
  /** The one that was used longest ago makes way. */
  private static final int MAX_CANDIDATES = 4096;

  /** Enough that small files do not wait behind a large one. Each takes one piece of memory. */
  private static final int AT_ONCE = 4;

  /** A running job gives way to one that is this many times as profitable. */
  private static final int YIELDING_MARGIN = 4;

  /** After a refusal. It doubles with each, up to a few minutes. */
  private static final long RETRY_NANOS = 250_000_000L;

  private static final int MOST_DOUBLINGS = 10;

  private final CopyJob.Tools tools;
  private final Scheduler scheduler;
  private final Map<String, Candidate> candidates = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<Candidate, CopyJob> jobs = new HashMap<>();
  private final ArrayDeque<ByteBuffer> pieces = new ArrayDeque<>();
  private long plannedAt;
  private boolean stopped;

  CopyPlanner(CopyJob.Tools tools) {
    this.tools = tools;
    this.scheduler = tools.host().scheduler();
    this.plannedAt = scheduler.nanoTime();
  }

  synchronized Candidate consider(Original original, CachedFile file, boolean named) {
    Candidate known = candidates.get(original.name());
    if (known == null) {
      CopyRecord begun = recordOf(original);
      known =
          new Candidate(
              original, file, named, begun == null ? 0 : begun.heat(), scheduler.nanoTime());
      candidates.put(original.name(), known);
      if (candidates.size() > MAX_CANDIDATES) {
        candidates.remove(candidates.keySet().iterator().next());
      }
    }
    known.seenAs(file);
    return known;
  }

  private @Nullable CopyRecord recordOf(Original original) {
    CopyStore.Found found = tools.store().named(original.name());
    return found == null ? null : found.copy().record();
  }

  /** Whether a candidate is still to be worked on, or being so. */
  synchronized boolean has(Candidate candidate) {
    return jobs.containsKey(candidate) || candidates.get(candidate.original.name()) == candidate;
  }

  synchronized void forget(Candidate candidate) {
    candidates.remove(candidate.original.name(), candidate);
  }

  synchronized void plan() {
    long now = scheduler.nanoTime();
    reap(now);
    var bestFirst = new TreeMap<Double, Candidate>();
    for (Iterator<Candidate> all = candidates.values().iterator(); all.hasNext() && !stopped; ) {
      Candidate candidate = all.next();
      CopyRecord begun = recordOf(candidate.original);
      long done = begun == null ? 0 : begun.done();
      if (begun != null && begun.isWhole()) {
        all.remove();
      } else if (candidate.advance(now - plannedAt, scheduler)
          && now - candidate.retryAt >= 0
          && !jobs.containsKey(candidate)
          && pays(candidate, done)) {
        double key = -candidate.worth(done);
        while (bestFirst.putIfAbsent(key, candidate) != null) {
          key = Math.nextUp(key);
        }
        if (bestFirst.size() > AT_ONCE + 1) {
          bestFirst.pollLastEntry();
        }
      }
    }
    plannedAt = now;
    for (Map.Entry<Double, Candidate> best : bestFirst.entrySet()) {
      if (jobs.size() == AT_ONCE) {
        makeWayFor(-best.getKey());
        return;
      }
      start(best.getValue());
    }
  }

  private boolean pays(Candidate candidate, long done) {
    CachedFile file = candidate.file;
    return candidate.named
        || (isOnSlowStorage(candidate)
            && ((tools.cache().settings().fill() && candidate.worth(done) >= 1)
                || tools
                    .cache()
                    .believesCached(
                        file,
                        done,
                        Math.min(candidate.original.stamp().size(), done + CopyRecord.PIECE))));
  }

  /** A network mount counts as slow even if all its pages were cached so far. */
  private boolean isOnSlowStorage(Candidate candidate) {
    return candidate.original.remote() || !candidate.file.volume.name.isEmpty();
  }

  private void start(Candidate candidate) {
    ByteBuffer piece =
        pieces.isEmpty() ? FolderKeeper.newPiece(tools.host().memory()) : pieces.pop();
    var job = new CopyJob(candidate, piece, tools);
    if (scheduler.start(new Chained(job))) {
      jobs.put(candidate, job);
    } else {
      pieces.push(piece);
    }
  }

  /** The next job begins as one ends, so that many small files need not wait for a tick each. */
  private final class Chained implements Job {
    private final CopyJob job;

    Chained(CopyJob job) {
      this.job = job;
    }

    @Override
    public boolean isDeviceWork() {
      return true;
    }

    @Override
    public void transfer() {
      job.transfer();
    }

    @Override
    public void finish() {
      job.ended.raise();
      plan();
    }
  }

  private void makeWayFor(double worth) {
    for (CopyJob job : jobs.values()) {
      if (job.worth() < worth / YIELDING_MARGIN) {
        job.run();
        return;
      }
    }
  }

  private void reap(long now) {
    for (Iterator<CopyJob> all = jobs.values().iterator(); all.hasNext(); ) {
      CopyJob job = all.next();
      if (job.ended.isRaised()) {
        all.remove();
        pieces.push(job.piece);
        Candidate candidate = job.candidate;
        boolean refused = job.outcome == CopyJob.Outcome.REFUSED;
        candidate.failures = refused ? Math.min(MOST_DOUBLINGS, candidate.failures + 1) : 0;
        candidate.retryAt = now + (RETRY_NANOS << candidate.failures);
        if (job.outcome == CopyJob.Outcome.HOPELESS
            || (candidate.named && candidate.failures > 2)) {
          forget(candidate);
        }
      }
    }
  }

  /**
   * Lets the jobs copy what is cached until a time, and waits a little longer for them to note how
   * far they have come.
   */
  void stop(long deadline) {
    List<CopyJob> running;
    synchronized (this) {
      stopped = true;
      running = new ArrayList<>(jobs.values());
    }
    long graceEnd = scheduler.nanoTime() + (deadline - scheduler.nanoTime()) / 2;
    for (CopyJob job : running) {
      job.stopFetching();
    }
    for (CopyJob job : running) {
      scheduler.await(job.ended, graceEnd - scheduler.nanoTime());
      job.run();
    }
    for (CopyJob job : running) {
      scheduler.await(job.ended, deadline - scheduler.nanoTime());
    }
  }
}
