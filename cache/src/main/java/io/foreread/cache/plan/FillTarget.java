package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.predictor.forecast.Parts;

/** Where whole files go. By default that is the free room of a {@link PrefetchTarget}. */
public class FillTarget {
  private final PrefetchTarget target;

  public FillTarget(PrefetchTarget target) {
    this.target = target;
  }

  protected boolean accepts(FileVersion version) {
    return version.blocks() <= 2L * target.capacity();
  }

  /** The blocks that a new fill may take. A quarter stays free for what is read meanwhile. */
  protected long roomToBegin() {
    return target.spare() - target.capacity() / 4L;
  }

  /** The blocks that may be on their way at once. */
  int mostUnderWay() {
    return Math.max(1, target.capacity() / 8);
  }

  protected boolean hasRoomFor(int strip) {
    return target.spare() > strip;
  }

  protected boolean isMissing(FileVersion version, long block) {
    return target.lacks(version, block, Parts.ALL);
  }

  /** It may stop counting once the room is exceeded. */
  protected long countMissing(FileVersion version, long room) {
    long missing = 0;
    for (long block = 0; block < version.blocks() && missing <= room; block++) {
      missing += isMissing(version, block) ? 1 : 0;
    }
    return missing;
  }

  /** Queues the missing blocks of a range for when their device is idle, and returns how many. */
  protected int fetch(
      FileVersion version, long first, long end, Cause cause, PrefetchTarget.Progress progress) {
    PrefetchTarget.Batch batch = begin();
    int added = 0;
    for (long block = first; block < end; block++) {
      if (isMissing(version, block)) {
        batch.locate(version, block, Parts.ALL);
        added += batch.add(PrefetchTarget.NEEDED, 0, 0, null) ? 1 : 0;
      }
    }
    batch.whenIdle(progress);
    return added;
  }

  protected PrefetchTarget.Batch begin() {
    return target.begin(Cause.FILL);
  }

  /** Whether later runs gain from it too. */
  protected boolean lasts() {
    return false;
  }

  /** Notes, where that outlives the process, that a file has proved worth filling. */
  protected void markBegun(FileVersion version) {}

  protected boolean wasBegun(FileVersion version) {
    return false;
  }
}
