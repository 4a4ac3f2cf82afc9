package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.util.List;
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
  private final Scheduler scheduler;
  private final List<Offer> offers = new CopyOnWriteArrayList<>();

  /** Whoever sets this sends requests, and owns {@link #round}. */
  private final AtomicBoolean sending = new AtomicBoolean();

  private long round;
  private volatile boolean wanted;
  private volatile boolean stopped;

  FetchScheduler(Volume volume, Targets targets, Scheduler scheduler) {
    super(scheduler);
    this.volume = volume;
    this.targets = targets;
    this.scheduler = scheduler;
  }

  /** Takes an offer, or hears that one which stands has more to give. A worker does the rest. */
  void offer(Offer offer) {
    if (offers.size() < MAX_OFFERS && offer.standing.compareAndSet(false, true)) {
      offer.servedAt = scheduler.nanoTime();
      offers.add(offer);
    }
    // The end of a request will bring it on anyway.
    if (!volume.device.isFetchingAhead() || volume.device.hasRoom()) {
      wanted = true;
      startIfDue();
    }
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
        round++;
        while (!stopped && !offers.isEmpty() && sendBest()) {
          // Until there is no room, or nothing is worth it.
        }
      } finally {
        sending.set(false);
      }
    }
  }

  private boolean sendBest() {
    // A pool of descriptors paces itself.
    if (!volume.traits.wantsOrder() && !volume.device.hasRoom()) {
      return false;
    }
    long now = scheduler.nanoTime();
    boolean mayScan = volume.scans.allows(now);
    boolean mayGuess = volume.guesses.allows(now);
    Offer best = null;
    double bestGain = 0;
    for (Offer offer : offers) {
      boolean allowed = offer.cause() == Cause.STREAM ? mayScan : mayGuess;
      double gain =
          allowed && offer.refusedIn != round && offer.version.isFetchable() ? offer.gain() : 0;
      if (gain > bestGain) {
        best = offer;
        bestGain = gain;
      } else if (gain <= 0
          && (offer.isOver()
              || offer.version.dropped
              || now - offer.servedAt > Tuning.OFFER_PATIENCE_NANOS)) {
        offers.remove(offer);
        offer.standing.set(false);
      }
    }
    if (best != null) {
      send(best, now);
    }
    return best != null;
  }

  private void send(Offer offer, long now) {
    FileVersion version = offer.version;
    long from = offer.next;
    long reached =
        targets
            .of(version.watched)
            .fetchNext(version, from, offer.end, offer.requestBytes(), offer.cause());
    if (reached > from) {
      offer.next = reached;
      offer.servedAt = now;
      offer.sent(reached - from, now);
    } else {
      offer.refusedIn = round;
    }
  }
}
