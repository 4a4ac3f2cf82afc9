package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Controls;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Scheduler;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The {@link FetchScheduler} of each mount. */
public final class FetchSchedulers {
  private final Targets targets;
  private final Controls controls;
  private final Scheduler scheduler;

  /** Bounded as the volumes are. */
  private final Map<Volume, FetchScheduler> mounts = new ConcurrentHashMap<>();

  private volatile boolean stopped;

  public FetchSchedulers(Targets targets, Controls controls, Scheduler scheduler) {
    this.controls = controls;
    this.targets = targets;
    this.scheduler = scheduler;
  }

  /** Tells whether the offer stands. */
  boolean offer(Offer offer) {
    return !stopped && of(offer.version.file.volume).offer(offer);
  }

  FetchScheduler of(Volume volume) {
    FetchScheduler mount = mounts.get(volume);
    if (mount == null) {
      mounts.putIfAbsent(volume, new FetchScheduler(volume, targets, controls, scheduler));
      mount = requireNonNull(mounts.get(volume));
      volume.device.refillFrom(mount);
    }
    return mount;
  }

  public void stop() {
    stopped = true;
    for (FetchScheduler mount : mounts.values()) {
      mount.stop();
    }
  }
}
