package io.foreread.bench;

import java.util.ArrayList;
import java.util.List;

/**
 * What the clients of one run of a server have seen over time. All times are seconds since its
 * launch.
 */
final class Course {
  private record Request(double endedAt, double seconds, double work) {}

  private final long launched = System.nanoTime();
  private final List<Request> requests = new ArrayList<>();
  volatile double readyAt;
  volatile double endedAt = Double.MAX_VALUE;

  double now() {
    return (double) (System.nanoTime() - launched) / 1e9;
  }

  /** The work that has been done from the start of the load to its end. */
  double work() {
    return rate(readyAt, endedAt) * (endedAt - readyAt);
  }

  /**
   * Takes in a request that has just ended. {@code seconds} is NaN for one whose time does not
   * count.
   */
  synchronized void add(double seconds, double work) {
    requests.add(new Request(now(), seconds, work));
  }

  /** The work of a second; NaN if the load had ended. */
  synchronized double rate(double from, double to) {
    double until = Math.min(to, endedAt);
    return until <= from
        ? Double.NaN
        : requests.stream()
                .filter(each -> each.endedAt >= from && each.endedAt < until)
                .mapToDouble(Request::work)
                .sum()
            / (until - from);
  }

  /** NaN if no request has ended. */
  synchronized double p99(double from, double to) {
    double[] times =
        requests.stream()
            .filter(
                each -> each.endedAt >= from && each.endedAt < to && !Double.isNaN(each.seconds))
            .mapToDouble(Request::seconds)
            .sorted()
            .toArray();
    return times.length == 0 ? Double.NaN : times[times.length * 99 / 100];
  }

  /** The end of the first second with such a rate; NaN if there is none. */
  double reaches(double rate) {
    for (double from = readyAt; from + 1 <= endedAt; from += 0.25) {
      if (rate > 0 && rate(from, from + 1) >= rate) {
        return from + 1;
      }
    }
    return Double.NaN;
  }
}
