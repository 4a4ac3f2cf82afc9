package io.foreread.cache.columns;

import io.foreread.cache.base.Cause;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.cache.prefetch.CandidateList;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.table.HotPages;

/** The chunks of one file that one thread is expected to read. */
final class ChunkFetch extends CandidateList {
  /** The chance that a query reads what is expected of it in its present file. */
  static final double CHANCE = 0.9;

  private final String path;

  ChunkFetch(String path) {
    this.path = path;
  }

  void clear() {
    candidates.clear();
  }

  /** Adds a range, which joins the last one if the gap between them is short. */
  void add(long from, long to, double chance) {
    Candidate last = candidates.peekLast();
    boolean joins = last != null && last.from >= 0 && from - last.to <= 4 * HotPages.PAGE;
    long start = joins ? candidates.removeLast().from : from;
    double trips = Math.max(1, (double) (to - start) / DeviceModel.USUAL_REQUEST_BYTES);
    add(new Candidate(path, start, to, Cause.INDEX, chance, trips));
  }

  @Override
  protected boolean waits() {
    return true;
  }

  @Override
  protected boolean opensFiles() {
    return true;
  }
}
