package io.foreread.cache.source;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.Note;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.cache.prefetch.Refusal;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.Signal;
import io.foreread.predictor.table.HotPages;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of an open file that somebody is about to read, or wants stored. It can be left as a note.
 */
public final class RangeFetch extends CandidateList implements Note {
  /** Raised once all of it has arrived, or has been given up. */
  public final Signal done = new Signal();

  private final String path;
  private final Cause cause;
  private final boolean intoPageCache;

  public RangeFetch(String path, Cause cause, boolean intoPageCache) {
    this.path = path;
    this.cause = cause;
    this.intoPageCache = intoPageCache;
  }

  /**
   * Adds a range, before it is offered. The kernel's read-ahead alone would take a round trip for
   * each window.
   */
  public RangeFetch add(long from, long to) {
    double trips =
        (double) (to - from)
            / (cause == Cause.COPY ? HotPages.PAGE : DeviceModel.USUAL_REQUEST_BYTES);
    add(new Candidate(path, from, to, cause, 1, trips));
    return this;
  }

  /** What the program has disclosed, it reads itself in a moment. */
  @Override
  protected boolean waits() {
    return cause != Cause.HINT;
  }

  @Override
  protected boolean needsPageCache() {
    return intoPageCache;
  }

  @Override
  protected void finished(@Nullable Refusal why) {
    done.raise();
  }
}
