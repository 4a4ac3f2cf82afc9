package io.foreread.cache.kernel;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.OwnFiles;
import io.foreread.cache.plan.Completion;
import io.foreread.disks.queue.Signal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One file's share of the {@link DescriptorPool}: what is wanted of it, and who reads what. The
 * pool's monitor guards it.
 */
final class PooledFile {

  /**
   * The program stays this far behind a lane, or the kernel's read-ahead would go through its
   * descriptor.
   */
  private static final long MARGIN = 512 << 10;

  private static final int MAX_RANGES = 1 << 14;
  private static final int MAX_URGENT = 512;

  /** A descriptor, and the range that it reads in order. It is idle at the range's end. */
  static final class Lane {
    final OwnFiles.Own own;
    long position = Ranges.NONE;
    long end = Ranges.NONE;
    boolean busy;

    Lane(OwnFiles.Own own) {
      this.own = own;
    }
  }

  /** A read that waits for the pool. A patient one does so even if no lane is near. */
  record Waiter(long from, long to, boolean patient, Signal done) {}

  private record Awaited(long from, long to, Completion completion) {}

  /** The wanted ranges of whose end somebody is to hear. Bounded as the wanted ranges are. */
  private final List<Awaited> awaited = new ArrayList<>();

  final CachedFile file;
  final List<Lane> lanes = new ArrayList<>();
  final List<Waiter> waiters = new ArrayList<>();
  final Signal closed = new Signal();

  /** Of the latest request. */
  FileVersion version;

  Cause cause = Cause.DEMAND;

  /** The descriptors that it has or is opening. */
  int places;

  boolean opening = true;
  boolean ending;
  long bytesRead;

  private final Ranges wanted = new Ranges();

  /** Where the prefetches begin, in the order in which they will be read. */
  private final ArrayDeque<Long> urgent = new ArrayDeque<>();

  PooledFile(FileVersion version, int places) {
    this.file = version.file;
    this.version = version;
    this.places = places;
  }

  boolean want(long from, long to, boolean soon) {
    if (ending || wanted.size() >= MAX_RANGES || (!opening && lanes.isEmpty())) {
      return false;
    }
    wanted.add(from, to);
    // Two descriptors in one range would take its pages by turns, and both would seek.
    for (Lane lane : lanes) {
      if (lane.busy) {
        wanted.remove(lane.position, lane.end);
      }
    }
    if (soon && urgent.size() < MAX_URGENT) {
      urgent.add(from);
    }
    return true;
  }

  void tellWhenRead(long from, long to, Completion completion) {
    if (completion != Completion.IGNORED) {
      completion.began();
      awaited.add(new Awaited(from, to, completion));
    }
  }

  void giveUp() {
    wanted.clear();
    urgent.clear();
    while (!awaited.isEmpty()) {
      Awaited range = awaited.remove(awaited.size() - 1);
      range.completion.ended(0, range.to - range.from);
    }
  }

  boolean isWorking() {
    return opening || wanted.size() > 0 || busyLanes() > 0;
  }

  int busyLanes() {
    int busy = 0;
    for (Lane lane : lanes) {
      busy += lane.busy ? 1 : 0;
    }
    return busy;
  }

  /** Gives the busy lanes whatever they can reach by reading on. */
  void extendLanes(long gap) {
    for (Lane lane : lanes) {
      if (lane.busy) {
        lane.end =
            wanted.takeFrom(
                lane.end, gap, limitFrom(lane.end, lane.position + Tuning.POOL_RANGE_BYTES));
      }
    }
  }

  /**
   * Gives an idle lane its next range, and returns that lane. Without {@code mayGuess}, a short
   * range must be awaited.
   */
  @Nullable Lane assign(long gap, boolean mayGuess) {
    long start = nextStart();
    Lane chosen = null;
    for (Lane lane : lanes) {
      if (!lane.busy
          && start != Ranges.NONE
          && (chosen == null
              || reaches(lane, start, gap)
              || (lane.position < chosen.position && !reaches(chosen, start, gap)))) {
        chosen = lane;
      }
    }
    if (chosen == null) {
      return null;
    }
    long end = wanted.takeFrom(start, gap, limitFrom(start, start + Tuning.POOL_RANGE_BYTES));
    boolean readsOn = reaches(chosen, start, gap);
    if (!mayGuess && !readsOn && waiters.isEmpty() && end - start < Tuning.POOL_RANGE_BYTES / 8) {
      wanted.add(start, end);
      return null;
    }
    chosen.position = readsOn ? chosen.position : start;
    chosen.end = end;
    chosen.busy = true;
    return chosen;
  }

  /** A range ends where a busy lane has begun, but takes at least one byte. */
  private long limitFrom(long start, long limit) {
    long nearest = limit;
    for (Lane lane : lanes) {
      nearest = lane.busy && lane.position > start ? Math.min(nearest, lane.position) : nearest;
    }
    return nearest;
  }

  private static boolean reaches(Lane lane, long start, long gap) {
    return lane.position != Ranges.NONE && lane.position <= start && start - lane.position <= gap;
  }

  private long nextStart() {
    for (Waiter waiter : waiters) {
      if (wanted.meets(waiter.from, waiter.to)) {
        return wanted.firstFrom(waiter.from);
      }
    }
    while (!urgent.isEmpty() && wanted.firstFrom(urgent.element()) != urgent.element()) {
      urgent.remove();
    }
    return urgent.isEmpty() ? wanted.firstFrom(0) : urgent.element();
  }

  /** Whether a read had better wait than make a request of its own. */
  boolean isComing(long from, long to, boolean patient) {
    boolean coming = patient && !ending && wanted.meets(from, to);
    for (Lane lane : lanes) {
      coming |=
          lane.busy
              && lane.end > from
              && lane.position < to + (patient ? MARGIN : 0)
              && (patient || from - lane.position <= file.volume.traits.gapBytes());
    }
    return coming;
  }

  void wakeWaiters() {
    for (int at = awaited.size() - 1; at >= 0; at--) {
      Awaited range = awaited.get(at);
      if (!isComing(range.from, range.to, true)) {
        awaited.remove(at);
        range.completion.ended(range.to - range.from, 0);
      }
    }
    for (Waiter waiter : waiters) {
      if (!isComing(waiter.from, waiter.to, waiter.patient)) {
        waiter.done.raise();
      }
    }
  }
}
