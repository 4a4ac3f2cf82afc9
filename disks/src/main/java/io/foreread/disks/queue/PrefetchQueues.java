package io.foreread.disks.queue;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The prefetches that wait for a device (Liu, section 3.2.3). A request is active until the time at
 * which its blocks were expected, then inactive, when only a read of one of them can start it, and
 * at last expires. Guarded by the device's monitor.
 */
final class PrefetchQueues {
  /** How many of the most urgent requests may be reordered by position. */
  private static final int SORT_WINDOW = 32;

  private final TreeSet<Request> active = new TreeSet<>(new ByTime(false));
  private final TreeSet<Request> inactive = new TreeSet<>(new ByTime(true));
  private int headFile;
  private long headOffset;

  private record ByTime(boolean expiry) implements Comparator<Request> {
    @Override
    public int compare(Request a, Request b) {
      int order =
          expiry ? Long.compare(a.expires, b.expires) : Long.compare(a.expected, b.expected);
      return order != 0 ? order : Long.compare(a.serial, b.serial);
    }
  }

  int size() {
    return active.size() + inactive.size();
  }

  void add(Request request) {
    request.state = Request.State.ACTIVE;
    active.add(request);
  }

  void remove(Request request) {
    (request.state == Request.State.ACTIVE ? active : inactive).remove(request);
  }

  /** Demotes what is overdue, and returns one request that has expired, if any has. */
  @Nullable Request age(long now) {
    while (!active.isEmpty() && active.first().expected < now) {
      Request overdue = requireNonNull(active.pollFirst());
      overdue.state = Request.State.INACTIVE;
      inactive.add(overdue);
    }
    return !inactive.isEmpty() && inactive.first().expires < now ? inactive.pollFirst() : null;
  }

  /** Returns one inactive request that was queued before a time, if there is any. */
  @Nullable Request abandoned(long beforeNanos) {
    return !inactive.isEmpty() && inactive.first().queuedNanos - beforeNanos < 0
        ? inactive.pollFirst()
        : null;
  }

  @Nullable Request mostUrgent() {
    return active.isEmpty() ? null : active.first();
  }

  /** Notes where the device last read. */
  void headAt(Request request) {
    headFile = request.file();
    headOffset = request.offset();
  }

  /**
   * The urgent request next in one sweep of the head (Patterson, section 3.1). Doubtful requests
   * keep their turn: fetched early, they are more often fetched in vain.
   */
  @Nullable Request nextInSweep() {
    Request ahead = null;
    Request lowest = null;
    int seen = 0;
    for (Request request : active) {
      if (!request.certain || ++seen > SORT_WINDOW) {
        break;
      }
      if (request.comparePosition(headFile, headOffset) >= 0 && isBefore(request, ahead)) {
        ahead = request;
      }
      lowest = isBefore(request, lowest) ? request : lowest;
    }
    return ahead != null ? ahead : lowest != null ? lowest : mostUrgent();
  }

  private static boolean isBefore(Request request, @Nullable Request other) {
    return other == null || request.comparePosition(other.file(), other.offset()) < 0;
  }
}
