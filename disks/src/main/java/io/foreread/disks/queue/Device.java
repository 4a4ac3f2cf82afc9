package io.foreread.disks.queue;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * The queues in front of one origin file system or cache directory, after Liu et al., section 3.3.
 *
 * <p>Demand reads start at once. Prefetches start only while less is under way than the windows of
 * the device's {@link Gauge} allow, and background work only when no prefetch is waiting either.
 * The monitor guards the queues, and is never held while a request runs or completes.
 */
public final class Device {

  /** Thirty times the deepest device; a longer queue would expire before it was served. */
  private static final int MAX_QUEUED = 4096;

  /** Threads for demand reads when prefetches already take all that a device may have. */
  private static final int DEMAND_HEADROOM = 32;

  /** The logical clock stops with the program, so inactive requests also expire in real time. */
  private static final long ABANDONED_NANOS = 2_000_000_000L;

  private final Scheduler scheduler;
  private final LogicalClock clock;
  private final Throttle throttle;
  private final Gauge gauge = new Gauge();
  private final ArrayDeque<Request> demands = new ArrayDeque<>();
  private final PrefetchQueues prefetches = new PrefetchQueues();
  private final ArrayDeque<Request> background = new ArrayDeque<>();

  private long serials;
  private volatile int running;
  private volatile int runningAhead;
  private long runningBytes;
  private long lastAheadEndedAt;

  /** Whether a request has found no worker since one was last freed. */
  private boolean starved;

  private volatile @Nullable Runnable refill;

  /** One that has no caps. */
  public Device(Scheduler scheduler, LogicalClock clock) {
    this(scheduler, clock, new Throttle(new Caps(), scheduler));
  }

  public Device(Scheduler scheduler, LogicalClock clock, Throttle throttle) {
    this.throttle = throttle;
    this.scheduler = scheduler;
    this.lastAheadEndedAt = scheduler.nanoTime();
    this.clock = clock;
  }

  public Gauge gauge() {
    return gauge;
  }

  /** Has its bandwidth and depth measured anew. */
  public synchronized void forget() {
    gauge.forget();
  }

  /** Requests under way. */
  public int running() {
    return running;
  }

  /** Whether any of them is a prefetch or background work. */
  public boolean isFetchingAhead() {
    return runningAhead > 0;
  }

  /** Whether one has been at any time since then. */
  public synchronized boolean hasFetchedAheadSince(long nanos) {
    return runningAhead > 0 || lastAheadEndedAt - nanos > 0;
  }

  /** Names what is to run whenever the device may have room for more than it has been given. */
  public void refillFrom(Runnable source) {
    refill = source;
  }

  /** Whether background work would start at once. */
  public synchronized boolean hasRoom() {
    return !starved && background.isEmpty() && prefetches.mostUrgent() == null && isWithinWindows();
  }

  private boolean isWithinWindows() {
    if (!throttle.allows()) {
      return false;
    }
    if (gauge.isDraining()) {
      return runningAhead == 0;
    }
    boolean requests = // Where the device is full, a read of the program's takes the one place.
        (gauge.isFull() ? running : runningAhead) >= gauge.parallelism();
    boolean bytes = runningAhead > 0 && runningBytes >= gauge.windowBytes();
    gauge.ranOut(requests, bytes);
    return !requests && !bytes;
  }

  /** Requests waiting or under way. */
  public synchronized int load() {
    return running + demands.size() + prefetches.size();
  }

  /**
   * Queues a prefetch.
   *
   * @param ticks in how many references its blocks are expected
   * @param certain whether they are all but sure to be read
   */
  public void prefetch(Request request, double ticks, boolean certain) {
    boolean queued;
    synchronized (this) {
      queued = request.state != Request.State.NEW || prefetches.size() < MAX_QUEUED;
      if (request.state == Request.State.NEW) {
        request.state = Request.State.STARTED;
        if (queued) {
          // Liu's margins: overdue at twice the expected time, expired at five times that.
          long due = 2 * (long) Math.ceil(ticks) + 4;
          request.serial = serials++;
          request.expected = clock.now() + due;
          request.expires = clock.now() + 5 * due;
          request.certain = certain;
          request.queuedNanos = scheduler.nanoTime();
          prefetches.add(request);
        }
      }
    }
    if (!queued) {
      request.complete();
    }
    dispatch();
  }

  /** Queues a request for when the device has nothing better to do. The caller bounds these. */
  public void whenIdle(Request request) {
    synchronized (this) {
      if (request.state == Request.State.NEW) {
        request.state = Request.State.BACKGROUND;
        background.add(request);
      }
    }
    dispatch();
  }

  /** Has a worker start a new or queued request ahead of all prefetches. */
  public void demand(Request request) {
    synchronized (this) {
      if (withdraw(request)) {
        request.state = Request.State.DEMANDED;
        demands.add(request);
      }
    }
    dispatch();
  }

  /**
   * Takes a new or queued request for the caller, who must {@code transfer} and {@code finish} it.
   * For a queued prefetch this is Liu's contiguous scheduling.
   *
   * @return false if it has already been started
   */
  public boolean takeOver(Request request) {
    synchronized (this) {
      if (!withdraw(request)) {
        return false;
      }
      begin(request, false);
      return true;
    }
  }

  /**
   * Counts toward the caps a request that is made at once, though the program has not asked for it.
   */
  public void charge(Request request) {
    throttle.charge(request.bytes(), 1);
  }

  /** Gives a request that the caller took over to a worker after all. */
  public void handOver(Request request) {
    synchronized (this) {
      end(request);
      request.state = Request.State.NEW;
    }
    demand(request);
  }

  /** Measures by a read that the program made itself. */
  public synchronized void observe(long nanos, int bytes) {
    long now = scheduler.nanoTime();

    gauge.record(
        now - nanos,
        now,
        bytes,
        runningAhead == 0 && lastAheadEndedAt - (now - nanos) <= 0,
        false,
        true);
  }

  /** Drops the inactive requests of a program that has gone quiet. */
  public void tick() {
    while (true) {
      Request abandoned;
      synchronized (this) {
        abandoned = prefetches.abandoned(scheduler.nanoTime() - ABANDONED_NANOS);
        if (abandoned == null) {
          break;
        }
        abandoned.state = Request.State.STARTED;
      }
      abandoned.complete();
    }
    dispatchAndRefill();
  }

  private void dispatchAndRefill() {
    synchronized (this) {
      starved = false;
    }
    dispatch();
    Runnable source = refill;
    if (source != null) {
      source.run();
    }
  }

  void finish(Request request) {
    synchronized (this) {
      end(request);
      if (request.bytesRead() > 0) {
        gauge.record(
            request.startedNanos,
            scheduler.nanoTime(),
            request.bytesRead(),
            request.alone && request.wasTimed(),
            request.ahead,
            request.wasTimed());
      }
    }
    request.complete();
    dispatchAndRefill();
  }

  private boolean withdraw(Request request) {
    if (request.state == Request.State.ACTIVE || request.state == Request.State.INACTIVE) {
      prefetches.remove(request);
      return true;
    }
    return request.state == Request.State.NEW
        || (request.state == Request.State.BACKGROUND && background.remove(request));
  }

  private void dispatch() {
    while (true) {
      Request next;
      boolean wanted;
      synchronized (this) {
        Request expired = prefetches.age(clock.now());
        next = expired != null ? expired : choose();
        if (next == null) {
          return;
        }
        wanted =
            next.isNeeded()
                || (expired == null && (next.state == Request.State.DEMANDED || next.isWanted()));
        boolean ahead = next.state != Request.State.DEMANDED;
        next.state = Request.State.STARTED;
        if (wanted) {
          begin(next, ahead);
        }
      }
      if (wanted && scheduler.start(next)) {
        continue;
      }
      if (wanted) {
        synchronized (this) {
          end(next);
          starved = true;
        }
      }
      next.complete();
    }
  }

  private @Nullable Request choose() {
    if (!demands.isEmpty()) {
      return running < Gauge.MAX_DEPTH + DEMAND_HEADROOM ? demands.poll() : null;
    }
    if ((prefetches.mostUrgent() == null && background.isEmpty()) || !isWithinWindows()) {
      return null;
    }
    Request next = gauge.isFull() ? prefetches.nextInSweep() : prefetches.mostUrgent();
    if (next == null) {
      return background.poll();
    }
    prefetches.remove(next);
    return next;
  }

  private synchronized void begin(Request request, boolean ahead) {
    request.state = Request.State.STARTED;
    request.startedNanos = scheduler.nanoTime();
    request.startedBytes = ahead ? request.bytes() : 0;
    throttle.charge(request.startedBytes, ahead ? 1 : 0);
    request.alone = runningAhead == 0;
    request.ahead = ahead;
    running++;
    runningAhead += ahead ? 1 : 0;
    runningBytes += request.startedBytes;
    prefetches.headAt(request);
  }

  private synchronized void end(Request request) {
    running--;
    runningAhead -= request.ahead ? 1 : 0;
    lastAheadEndedAt = request.ahead ? scheduler.nanoTime() : lastAheadEndedAt;
    runningBytes -= request.startedBytes;
  }
}
