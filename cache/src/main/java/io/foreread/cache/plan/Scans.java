package io.foreread.cache.plan;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.predictor.forecast.RunLengths;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** The scans that are under way, and how long earlier ones have been. */
final class Scans {
  /** Further ones are left to the kernel. */
  private static final int MAX_SCANS = 1024;

  /** Lengths are counted in this many bytes. */
  private static final int UNIT = 64 << 10;

  private final List<Scan> live = new CopyOnWriteArrayList<>();

  @GuardedBy("this")
  private final RunLengths lengths = new RunLengths();

  int size() {
    return live.size();
  }

  /** The scan that a read goes on with, or null. */
  @Nullable Scan find(FileVersion version, long position) {
    for (Scan scan : live) {
      if (scan.goesOnAt(version, position)) {
        return scan;
      }
    }
    return null;
  }

  /** Null if there are too many. */
  @Nullable Scan begin(FileVersion version, long start, long position, long now) {
    endIdle(now);
    var scan = new Scan(this, version, start, position, now);
    scan.countedLength = scan.length() / UNIT;
    return live.size() < MAX_SCANS && live.add(scan) ? scan : null;
  }

  /**
   * Counts how far a scan has come. Runs count while they are under way, or one that never ends
   * would not.
   */
  void count(Scan scan) {
    if (scan.length() / UNIT - scan.countedLength >= Tuning.SCAN_BYTES / UNIT) {
      countUpToNow(scan);
    }
  }

  private synchronized void countUpToNow(Scan scan) {
    for (long length = scan.length() / UNIT; scan.countedLength < length; ) {
      lengths.continued(scan.countedLength++);
    }
  }

  void endIdle(long now) {
    for (Scan scan : live) {
      if (now - scan.movedAt > scan.patienceNanos()) {
        end(scan);
      }
    }
  }

  /** One that has met the end of its file says nothing about how far it would have gone. */
  private synchronized void end(Scan scan) {
    if (!live.remove(scan)) {
      return;
    }
    countUpToNow(scan);
    if (!scan.hasReachedTheEnd()) {
      lengths.ended(scan.countedLength);
    }
  }

  /** The chance that a scan of a length goes on beyond so many more bytes. */
  synchronized double chanceOf(long length, long more) {
    return lengths.survival(length / UNIT, more / UNIT + 1);
  }
}
