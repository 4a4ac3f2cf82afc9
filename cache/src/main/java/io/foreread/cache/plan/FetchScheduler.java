package io.foreread.cache.plan;

import io.foreread.cache.base.Controls;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.List;
import java.util.PriorityQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Decides what one mount fetches next.
 *
 * <pre>
 * chains, strides, hints --+-- Arbiter ----------------+                  +--> page cache
 * scans                  --+                           +--> Device ------+--> frames
 * hot ranges             --+-- Offer, the best first --+    (two windows) +--> cache directories
 * learned pages          --+         ^                          |
 *                                    +------ there is room -----+
 * </pre>
 *
 * <p>A forecast's block is wanted by a certain time, so the {@link Arbiter} queues it in the device
 * as soon as its {@link Price} is right. All else is an {@link Offer}, and gets the room that is
 * left: each time that a request ends, the offer that gains most for the link's time makes the next
 * one.
 */
final class FetchScheduler extends SingleJob implements Runnable {
  /** Further ones wait for their next stall. */
  private static final int MAX_OFFERS = 512;

  private final Volume volume;
  private final Targets targets;
  private final Controls controls;
  private final Scheduler scheduler;
  private final List<Offer> offers = new CopyOnWriteArrayList<>();

  /** Whoever sets this sends requests, and owns {@link #round}. */
  private final AtomicBoolean sending = new AtomicBoolean();

  private final PriorityQueue<Offer> round = new PriorityQueue<>();
  private volatile boolean wanted;
  private volatile boolean stopped;

  FetchScheduler(Volume volume, Targets targets, Controls controls, Scheduler scheduler) {
    super(scheduler);
    this.controls = controls;
    this.volume = volume;
    this.targets = targets;
    this.scheduler = scheduler;
  }

  /**
   * Takes an offer unless there are too many, or hears that one which stands has more to give. A
   * worker does the rest.
   */
  boolean offer(Offer offer) {
    boolean taken = offer.standing.get();
    if (offers.size() < MAX_OFFERS && offer.standing.compareAndSet(false, true)) {
      offer.servedAt = scheduler.nanoTime();
      taken = offers.add(offer);
    }
    // The end of a request will bring it on anyway.
    if (!volume.device.isFetchingAhead() || volume.device.hasRoom()) {
      wanted = true;
      startIfDue();
    }
    return taken;
  }

  List<Offer> offers() {
    return offers;
  }

  void stop() {
    stopped = true;
  }

  @Override
  protected boolean isDue() {
    return wanted && !stopped && !sending.get();
  }

  @Override
  protected boolean repeats() {
    return true;
  }

  @Override
  public void transfer() {
    run();
  }

  /** Sends requests for as long as there is room. It never waits. */
  @Override
  public void run() {
    wanted = true;
    // Looking again after letting go catches a call that found another thread sending.
    while (wanted && sending.compareAndSet(false, true)) {
      try {
        wanted = false;
        if (!offers.isEmpty() && hasRoom()) {
          sendBest(scheduler.nanoTime());
        }
      } finally {
        sending.set(false);
      }
    }
  }

  /** An offer that is refused sits out this round. */
  private void sendBest(long now) {
    for (Offer offer : offers) {
      enter(offer, now);
    }
    for (Offer best; (best = round.poll()) != null && hasRoom(); ) {
      if (send(best, now)) {
        enter(best, now);
      } else {
        withdrawIfIdle(best, now);
      }
    }
    round.clear();
  }

  private void enter(Offer offer, long now) {
    offer.latestGain =
        offer.isSwitchedOn(controls) && offer.isAllowed(now) && offer.isFetchable()
            ? offer.gain(now)
            : 0;
    if (offer.latestGain > 0) {
      round.add(offer);
    } else {
      withdrawIfIdle(offer, now);
    }
  }

  private void withdrawIfIdle(Offer offer, long now) {
    if (offer.isOver()
        || !offer.isSwitchedOn(controls)
        || offer.version.dropped
        || (now - offer.servedAt > Tuning.OFFER_PATIENCE_NANOS && volume.throttle.allows())) {
      withdraw(offer);
    }
  }

  /** Any thread may call it. */
  void withdraw(Offer offer) {
    if (offers.remove(offer)) {
      offer.standing.set(false);
      offer.withdrawn();
    }
  }

  /** A pool of descriptors paces itself. */
  private boolean hasRoom() {
    return !stopped && (volume.traits.wantsOrder() || volume.device.hasRoom());
  }

  private boolean send(Offer offer, long now) {
    long from = offer.next;
    long reached =
        offer.fetch(
            targets.of(offer.version.watched), volume.throttle.fitting(offer.requestBytes()));
    if (reached > from) {
      offer.next = reached;
      offer.servedAt = now;
      offer.sent(reached - from, now);
    }
    return reached > from;
  }
}
