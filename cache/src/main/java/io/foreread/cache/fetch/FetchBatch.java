package io.foreread.cache.fetch;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Strips;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Lender;
import io.foreread.cache.plan.Completion;
import io.foreread.cache.plan.PrefetchTarget;
import io.foreread.cache.ram.Frame;
import io.foreread.cache.ram.Ram;
import io.foreread.disks.queue.Device;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.Forecast;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Claims frames for blocks, and gathers them into as few requests as their places allow. */
public class FetchBatch implements PrefetchTarget.Batch, Fetch.Listener {
  /** Blocks of one run alternate between this many devices at most. */
  private static final int OPEN_REQUESTS = 16;

  private final Cause cause;
  private final Ram ram;
  private final Router router;
  private final Strips strips;
  private final ArrayList<Fetch> fetches = new ArrayList<>(2);

  /** The located block, where it would come from, and the request that it would join. */
  private @Nullable FileVersion version;

  private long block;
  private @Nullable Directory directory;
  private int slot;
  private @Nullable Fetch joined;

  private boolean stalls;
  private @Nullable OriginFetch own;

  FetchBatch(Cause cause, Ram ram, Router router, Strips strips) {
    this.cause = cause;
    this.ram = ram;
    this.router = router;
    this.strips = strips;
  }

  @Override
  public Device locate(FileVersion of, long number, int parts) {
    return locateIn(of, number, router.choose(of, number));
  }

  Device locateIn(FileVersion of, long number, @Nullable Directory from) {
    version = of;
    block = number;
    slot = from == null ? Directory.ABSENT : from.find(requireNonNull(of.key), number);
    directory = slot == Directory.ABSENT ? null : from;
    joined = null;
    for (int at = fetches.size() - 1;
        joined == null && at >= Math.max(0, fetches.size() - OPEN_REQUESTS);
        at--) {
      joined = fetches.get(at).adjoins(of, number, directory, slot) ? fetches.get(at) : null;
    }
    return directory != null ? directory.device() : of.file.volume.device;
  }

  @Override
  public int coalescedBlocks() {
    return joined == null ? 0 : joined.size();
  }

  @Override
  public boolean isAtHand() {
    return directory != null && directory.isResident();
  }

  @Override
  public int width() {
    return directory == null ? 1 : router.width();
  }

  @Override
  public boolean add(double worth, long distance, double ticks, @Nullable Forecast forecast) {
    FileVersion of = requireNonNull(version);
    stalls |= !isAtHand();
    Fetch fetch = joined;
    if (fetch == null) {
      fetch = router.request(of, directory, cause);
      fetch.forecast = forecast;
      fetch.dueInTicks = ticks;
      fetch.certain = forecast != null && forecast.probability() > Forecast.CERTAIN;
    }
    Frame frame = ram.claim(of, block, fetch, worth, distance);
    if (frame == null) {
      if (joined == null) {
        // A read that caught sight of the frame under this fetch must not wait for it.
        fetch.done.raise();
      }
      return false;
    }
    fetch.add(frame, slot);
    if (joined == null) {
      fetches.add(fetch);
      joined = fetch;
    }
    if (forecast != null) {
      fetch.lastPosition = forecast.position();
    }
    return true;
  }

  @Override
  public boolean addNext(double worth, Forecast forecast) {
    Fetch fetch = requireNonNull(joined);
    if (fetch.size() == strips.blocks() || fetch.frames.get(fetch.size() - 1).block() != block) {
      return false;
    }
    block++;
    boolean added = add(worth, forecast.distance() + 1, 0, null);
    fetch.lastPosition += added ? 1 : 0;
    return added;
  }

  /** Whether any block that it was to take has to be waited for. */
  public boolean stalls() {
    return stalls;
  }

  @Override
  public void prefetch() {
    for (int at = 0; at < fetches.size(); at++) {
      Fetch fetch = fetches.get(at);
      if (fetch.seal()) {
        fetch.device().demand(fetch);
      } else {
        fetch.device().prefetch(fetch, fetch.dueInTicks, fetch.certain);
      }
    }
  }

  /** Queues the requests for when their devices are idle. */
  void whenIdle(Completion completion) {
    for (Fetch fetch : fetches) {
      fetch.listener = this;
      fetch.completion = completion;
      completion.began();
      queued(fetch.size());
      if (fetch.seal()) {
        fetch.device().demand(fetch);
      } else {
        fetch.device().whenIdle(fetch);
      }
    }
  }

  /** Hears of the blocks of each such request, and {@link #loaded} of its end. */
  void queued(int blocks) {}

  @Override
  public void loaded(List<FrameCopy> blocks, int asked) {}

  @Override
  public void fetchThrough(Lender lender) {
    demand();
    runOwn(lender);
    for (Fetch fetch : fetches) {
      if (fetch instanceof OriginFetch) {
        fetch.device().charge(fetch);
        fetch.await(lender);
      }
    }
  }

  /**
   * Starts the requests at once, but for the first from the origin, which is left to {@link
   * #runOwn}.
   */
  void demand() {
    for (int at = 0; at < fetches.size(); at++) {
      Fetch fetch = fetches.get(at);
      fetch.seal();
      if (own == null && fetch instanceof OriginFetch origin && fetch.device().takeOver(fetch)) {
        own = origin;
      } else if (fetch instanceof DirectoryFetch stored) {
        stored.start();
      } else {
        fetch.device().demand(fetch);
      }
    }
  }

  /** Makes that request, which saves handing it to a worker, and tells whether there was one. */
  public boolean runOwn(Lender through) {
    if (own != null) {
      own.runThrough(through);
    }
    return own != null;
  }
}
