package io.foreread.copies;

import io.foreread.cache.file.AccessPolicy;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.ArrayDeque;

/**
 * Drops the copies of files that have been deleted or replaced. It looks at once at those whose
 * names this process has changed, and goes round the rest. A hung mount holds up only this job.
 */
final class Sweeper extends SingleJob {
  private static final long ROUND_NANOS = 1_000_000_000L;

  /** So a thousand copies cost the mount a look-up each in a minute. */
  private static final int LOOK_UPS_PER_ROUND = 16;

  /** The round begins again no sooner than this. */
  private static final long PASS_NANOS = 10 * ROUND_NANOS;

  private final CopyStore store;
  private final Origins origins;
  private final AccessPolicy policy;
  private final Scheduler scheduler;

  private final ArrayDeque<Copy> pass = new ArrayDeque<>();
  private volatile long sweptAt;
  private long passBegunAt;

  Sweeper(CopyStore store, Origins origins, AccessPolicy policy, Scheduler scheduler) {
    super(scheduler);
    this.store = store;
    this.origins = origins;
    this.policy = policy;
    this.scheduler = scheduler;
    this.sweptAt = scheduler.nanoTime();
    this.passBegunAt = sweptAt - PASS_NANOS;
  }

  @Override
  protected boolean isDue() {
    return scheduler.nanoTime() - sweptAt >= ROUND_NANOS && !store.isEmpty();
  }

  @Override
  public void transfer() {
    if (pass.isEmpty() && scheduler.nanoTime() - passBegunAt >= PASS_NANOS) {
      passBegunAt = scheduler.nanoTime();
      for (CopyFolder folder : store.folders()) {
        pass.addAll(folder.all());
      }
    }
    for (int count = 0; count < LOOK_UPS_PER_ROUND && !pass.isEmpty(); count++) {
      Copy copy = pass.remove();
      CopyRecord record = copy.record();
      if (record != null && policy.mayTouchEarly(record.path())) {
        judge(copy, record);
      }
    }
    sweptAt = scheduler.nanoTime();
  }

  /** A file system that is not mounted, or does not answer, has not lost its files. */
  private void judge(Copy copy, CopyRecord record) {
    String path = record.path();
    Names names = origins.names();
    if (names == null
        || !origins.includes(path)
        || !origins.isImmutable(path)
        || !origins.mountPointOf(path).equals(record.mountPoint())) {
      return;
    }
    Stamp stamp = origins.stampOf(path);
    if (stamp == null
        ? names.lookUp(record.mountPoint()) == Names.Kind.FOLDER
        : isReplaced(copy, record, stamp)) {
      copy.drop("");
    }
  }

  /**
   * Where a copy's name depends on the original's bytes, only another size tells without reading
   * them.
   */
  private boolean isReplaced(Copy copy, CopyRecord record, Stamp stamp) {
    Backing backing = origins.backingOf(record.path(), stamp);
    Original original = Original.of(record.path(), stamp, backing);
    return backing.cachesAttributes()
        ? stamp.size() != record.size()
        : original != null && !original.name().equals(copy.name);
  }
}
