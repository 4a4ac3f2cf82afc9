package io.foreread.cache.kernel;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.Descriptor;
import io.foreread.disks.queue.Job;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.Signal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Gets ranges into the page cache through a descriptor that can only ask for one request at a time,
 * by giving each request that is under way a worker.
 */
final class ParallelAsk implements Job {
  /**
   * A few of these are under way for a fill, which makes enough requests for a gigabyte a second.
   */
  private static final int MOST_WORKERS = 16;

  /** So that a hung mount leaves workers for the others. */
  private static final int MOST_ON_A_MOUNT = 64;

  private static final int PIECE = PageRequest.KERNELS_REQUEST;

  private final Descriptor through;
  private final long[] bounds;
  private final int ranges;
  private final ByteBuffer sink;
  private final Signal done = new Signal();
  private final AtomicInteger working = new AtomicInteger(1);
  private volatile boolean failed;

  @GuardedBy("this")
  private int range;

  @GuardedBy("this")
  private long next;

  /** {@code bounds} has the start and the end of each range. */
  ParallelAsk(Descriptor through, long[] bounds, int ranges, ByteBuffer sink) {
    this.through = through;
    this.bounds = bounds;
    this.ranges = ranges;
    this.sink = sink;
    this.next = bounds[0];
  }

  /**
   * Returns once all have arrived, and tells whether they did. The caller is one of the workers.
   */
  boolean run(Scheduler scheduler, AtomicInteger helpers) {
    long pieces = 0;
    for (int at = 0; at < 2 * ranges; at += 2) {
      pieces += (bounds[at + 1] - bounds[at] + PIECE - 1) / PIECE;
    }
    int started = 0;
    for (;
        started + 1 < Math.min(pieces, MOST_WORKERS)
            && helpers.get() + started < MOST_ON_A_MOUNT
            && hasMore();
        started++) {
      working.incrementAndGet();
      if (!scheduler.start(this)) {
        working.decrementAndGet();
        break;
      }
    }
    helpers.addAndGet(started);
    try {
      transfer();
    } finally {
      finish();
    }
    // The descriptor is on loan to the others until then, however long the mount takes.
    scheduler.await(done, Long.MAX_VALUE / 2);
    helpers.addAndGet(-started);
    return !failed;
  }

  private synchronized boolean hasMore() {
    return range < ranges && !failed;
  }

  @Override
  public void transfer() {
    while (true) {
      long from;
      long to;
      synchronized (this) {
        if (!hasMore()) {
          return;
        }
        from = next;
        to = Math.min(from + PIECE, bounds[2 * range + 1]);
        next = to < bounds[2 * range + 1] || ++range == ranges ? to : bounds[2 * range];
      }
      if (!fetch(from, to)) {
        failed = true;
      }
    }
  }

  private boolean fetch(long from, long to) {
    try {
      if (!through.askFor(from, to - from)) {
        return false;
      }
      through.read(sink.slice(), to - 1);
      return true;
    } catch (IOException programWillMeetIt) {
      return false;
    }
  }

  @Override
  public void finish() {
    if (working.decrementAndGet() == 0) {
      done.raise();
    }
  }

  @Override
  public boolean isDeviceWork() {
    return true;
  }
}
