package io.foreread.cache.kernel;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Staging;
import io.foreread.cache.plan.Completion;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Stages through the {@link DescriptorPool}, and runs far ahead of fetches that follow each other.
 */
public final class PoolStaging implements Staging {
  /** Workers take a run's requests in any order, this far apart at most. */
  private static final long DISORDER = 32 << 20;

  /** More files than a pool has descriptors for. */
  private static final int MAX_RUNS = 64;

  /**
   * A file's latest fetches: their bounds, the bytes in them, and how far the page cache is ahead.
   */
  private static final class Run {
    long start;
    long end;
    long bytes;
    long stagedTo;
  }

  private final DescriptorPool pool;
  private final KnownPages known;

  @GuardedBy("this")
  private final Map<FileVersion, Run> runs = new LinkedHashMap<>(16, 0.75f, true);

  public PoolStaging(DescriptorPool pool, KnownPages known) {
    this.pool = pool;
    this.known = known;
  }

  @Override
  public boolean stage(CachedFile file, long from, long to, Cause cause, boolean onDemand) {
    FileVersion version = file.pages();
    boolean staged;
    long lead;
    synchronized (this) {
      Run run = runOf(version);
      lead = leadAfter(run, from, to, cause);
      staged =
          !onDemand
              && ((known.look(version, from, to) & KnownPages.HELD) != 0
                  || ((lead > 0 || file.volume.account.affordsRequest())
                      && ask(version, from, to, cause)));
      runAhead(version, run, lead, cause == Cause.DEMAND ? Cause.STREAM : cause);
    }
    pool.await(file, from, to, staged || lead > 0);
    known.read(version, from, to);
    return staged || onDemand;
  }

  private synchronized Run runOf(FileVersion version) {
    runs.putIfAbsent(version, new Run());
    if (runs.size() > MAX_RUNS) {
      runs.remove(runs.keySet().iterator().next());
    }
    return requireNonNull(runs.get(version));
  }

  private boolean ask(FileVersion version, long from, long to, Cause cause) {
    boolean taken = pool.fetch(version, from, to, cause, true, Completion.IGNORED);
    if (taken) {
      known.ask(version, from, to, cause);
    }
    return taken;
  }

  private static long leadAfter(Run run, long from, long to, Cause cause) {
    if (from < run.start - DISORDER || from > run.end + DISORDER) {
      if (cause == Cause.DEMAND) {
        return 0;
      }
      run.start = from;
      run.end = to;
      run.bytes = 0;
      run.stagedTo = 0;
    }
    run.end = Math.max(run.end, to);
    run.bytes += to - from;
    // A purchase or a hint that has become a scan will go on for far longer.
    boolean sure = (cause == Cause.FILL || cause == Cause.HINT) && run.bytes > Tuning.SCAN_BYTES;
    boolean dense = 2 * run.bytes > run.end - run.start;
    return dense ? Tuning.leadInOrder(run.bytes + (sure ? Tuning.POOL_RANGE_BYTES : 0)) : 0;
  }

  private void runAhead(FileVersion version, Run run, long lead, Cause cause) {
    for (long from;
        (from = Math.max(run.stagedTo, run.end)) < Math.min(version.size, run.end + lead)
            && pool.hasRoom(); ) {
      long to = Math.min(version.size, from + Tuning.POOL_PIECE);
      if (!ask(version, from, to, cause)) {
        return;
      }
      run.stagedTo = to;
    }
  }
}
