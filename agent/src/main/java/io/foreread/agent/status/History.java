package io.foreread.agent.status;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** The waiting and the saving of the last minute and the last hour. */
final class History {
  private static final long STEP_NANOS = 5_000_000_000L;
  private static final long MINUTE_NANOS = 60_000_000_000L;
  private static final long HOUR_NANOS = 60 * MINUTE_NANOS;

  /** The totals at a time. */
  private record Point(long at, long waited, long saved) {}

  /** One for each step of the last hour, and one before it. */
  @GuardedBy("this")
  private final ArrayDeque<Point> points = new ArrayDeque<>();

  synchronized void add(long now, long waited, long saved) {
    if (points.isEmpty() || now - points.getLast().at >= STEP_NANOS) {
      points.add(new Point(now, waited, saved));
    }
    if (points.size() > HOUR_NANOS / STEP_NANOS + 2) {
      points.remove();
    }
  }

  /** One for each period that is shorter than the run. */
  synchronized List<String> lines(long now, long waited, long saved, boolean tellsSaved) {
    var lines = new ArrayList<String>();
    for (long period : new long[] {MINUTE_NANOS, HOUR_NANOS}) {
      Point start = null;
      for (Point point : points) {
        start = now - point.at >= period ? point : start;
      }
      if (start != null) {
        lines.add(
            "Last "
                + (period == HOUR_NANOS ? "hour" : "minute")
                + ": waited "
                + Summary.seconds(waited - start.waited)
                + (tellsSaved ? ", saved " + Summary.seconds(saved - start.saved) : "")
                + ".");
      }
    }
    return lines;
  }
}
