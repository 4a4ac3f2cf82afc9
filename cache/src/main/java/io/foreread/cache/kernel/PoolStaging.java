package io.foreread.cache.kernel;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Staging;
import io.foreread.cache.plan.Scan;

/**
 * Stages through the {@link DescriptorPool}, and runs far ahead of fetches that follow each other.
 */
public record PoolStaging(DescriptorPool pool, KnownPages known) implements Staging {
  /** Workers take a run's requests in any order, this far apart at most. */
  private static final long DISORDER = 32 << 20;

  /** A fill or a hint that has gone on for this long is taken to go on for far longer. */
  private static final long SURE_BYTES = 1 << 20;

  private static final long PIECE = 8 << 20;

  @Override
  public boolean stage(CachedFile file, long from, long to, Cause cause, boolean onDemand) {
    FileVersion version = file.pages();
    long lead = leadAfter(version.notes, from, to, cause);
    boolean staged =
        !onDemand
            && ((known.look(version, from, to) & KnownPages.HELD) != 0
                || ((lead > 0 || file.volume.account.affordsRequest())
                    && ask(version, from, to, cause)));
    runAhead(version, lead, cause == Cause.DEMAND ? Cause.STREAM : cause);
    pool.await(file, from, to, staged || lead > 0);
    known.read(version, from, to);
    return staged || onDemand;
  }

  private boolean ask(FileVersion version, long from, long to, Cause cause) {
    boolean taken = pool.fetch(version, from, to, cause, true);
    if (taken) {
      known.ask(version, from, to, cause);
    }
    return taken;
  }

  private static long leadAfter(FileVersion.Notes notes, long from, long to, Cause cause) {
    synchronized (notes) {
      if (from < notes.runStart - DISORDER || from > notes.runEnd + DISORDER) {
        if (cause == Cause.DEMAND) {
          return 0;
        }
        notes.runStart = from;
        notes.runEnd = to;
        notes.runBytes = 0;
        notes.stagedTo = 0;
      }
      notes.runEnd = Math.max(notes.runEnd, to);
      notes.runBytes += to - from;
      boolean sure = (cause == Cause.FILL || cause == Cause.HINT) && notes.runBytes > SURE_BYTES;
      boolean dense = 2 * notes.runBytes > notes.runEnd - notes.runStart;
      return dense ? Scan.leadInOrder(notes.runBytes + (sure ? PooledFile.RANGE_BYTES : 0)) : 0;
    }
  }

  private void runAhead(FileVersion version, long lead, Cause cause) {
    FileVersion.Notes notes = version.notes;
    synchronized (notes) {
      for (long from;
          (from = Math.max(notes.stagedTo, notes.runEnd))
                  < Math.min(version.size, notes.runEnd + lead)
              && pool.hasRoom(); ) {
        notes.stagedTo = Math.min(version.size, from + PIECE);
        if (!ask(version, from, notes.stagedTo, cause)) {
          return;
        }
      }
    }
  }
}
