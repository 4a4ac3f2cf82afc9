package io.foreread.copies;

import io.foreread.cache.OpenFile;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.disks.queue.Scheduler;
import org.jspecify.annotations.Nullable;

/** What one descriptor of an immutable file may have of its copy. Any thread may call it. */
public final class CopyUse {
  /** A copy that could not be had is asked for again this soon. */
  private static final long RETRY_NANOS = 200_000_000L;

  private final OpenFile handle;
  private final Original original;
  private final CopyJob.Tools tools;
  private final CopyPlanner planner;
  private volatile CopyStore.@Nullable Found found;
  private volatile long retryAt;
  private volatile long consideredAt;

  CopyUse(OpenFile handle, Original original, CopyJob.Tools tools, CopyPlanner planner) {
    this.handle = handle;
    this.original = original;
    this.tools = tools;
    this.planner = planner;
    this.retryAt = tools.host().scheduler().nanoTime();
    this.consideredAt = retryAt - RETRY_NANOS;
  }

  public long size() {
    return original.stamp().size();
  }

  /** Whether this process has left the original alone since the descriptor was opened. */
  public boolean isStillValid() {
    return handle.isUnwritten();
  }

  /** Says that the file is mapped or transferred, which only a copy can serve. */
  public void wanted() {
    long now = tools.host().scheduler().nanoTime();
    if (now - consideredAt >= RETRY_NANOS && handle.isUnwritten()) {
      consideredAt = now;
      planner.consider(original, handle.file(), false);
    }
  }

  /** Borrows the copy; null if there is none that may be used now. */
  public @Nullable Copy borrow() {
    CopyStore.Found known = found;
    if (!handle.isUnwritten()) {
      return null;
    } else if (known != null && known.copy().tryBorrow()) {
      return known.copy();
    }
    Scheduler scheduler = tools.host().scheduler();
    if (scheduler.nanoTime() - retryAt < 0) {
      return null;
    }
    known = tools.store().named(original.name());
    CopyRecord record = known == null ? null : known.copy().record();
    if (known == null
        || record == null
        || !record.isWhole()
        || !tools.host().origins().hasDescriptorsToSpare()
        || !tools.store().borrow(known)) {
      retryAt = scheduler.nanoTime() + RETRY_NANOS;
      return null;
    }
    found = known;
    // Its reads no longer show, and its hot pages must not be taken for cold.

    return known.copy();
  }
}
