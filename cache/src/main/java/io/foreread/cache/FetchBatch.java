package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Device;
import io.foreread.disks.store.Directory;
import io.foreread.predictor.forecast.Forecast;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Claims frames for blocks and gathers them into as few requests as their places allow. One
 * thread's.
 */
final class FetchBatch {
  /** Blocks of one run alternate between this many devices at most. */
  private static final int OPEN_REQUESTS = 16;

  private final Tiers tiers;
  private final Cause cause;
  private final ArrayList<Fetch> fetches = new ArrayList<>(2);
  private @Nullable Directory directory;
  private int slot;
  private @Nullable Fetch adjoined;

  FetchBatch(Tiers tiers, Cause cause) {
    this.tiers = tiers;
    this.cause = cause;
  }

  /** Looks up where a block would come from, for the calls that follow. */
  Device locate(FileVersion version, long block, boolean originOnly) {
    directory = originOnly ? null : Router.choose(tiers.store(), version, block);
    slot =
        directory == null ? Directory.ABSENT : directory.find(requireNonNull(version.key), block);
    directory = slot == Directory.ABSENT ? null : directory;
    adjoined = null;
    for (int at = fetches.size() - 1;
        adjoined == null && at >= Math.max(0, fetches.size() - OPEN_REQUESTS);
        at--) {
      adjoined = fetches.get(at).adjoins(version, block, directory, slot) ? fetches.get(at) : null;
    }
    return directory != null ? directory.device() : version.file.volume.device;
  }

  /**
   * The blocks of the request that the located one would ride along with; zero if there is none.
   */
  int coalescedBlocks() {
    return adjoined == null ? 0 : adjoined.frames.size();
  }

  /** Whether the located block can be had at any time without a stall. */
  boolean isResident() {
    return directory != null && directory.isResident();
  }

  /** How many devices like the located block's share the blocks around it. */
  int width() {
    return directory == null ? 1 : tiers.store().width();
  }

  /**
   * Claims a frame for the located block, and returns it unless the block is cached or there is no
   * room.
   */
  @Nullable Frame add(
      FileVersion version, long block, double worth, long distance, @Nullable Forecast forecast) {
    Fetch fetch = adjoined;
    if (fetch == null) {
      fetch =
          directory != null
              ? new DirectoryFetch(directory, cause, tiers)
              : new OriginFetch(version, cause, tiers);
      fetch.passing =
          cause == Cause.STREAM
              && forecast != null
              && forecast.isScan()
              && block % tiers.settings().stripBlocks() == 0
              && version.key == null
              && version.blocks(tiers.blockSize()) > tiers.settings().memory().frames();
    }
    Frame frame = tiers.ram().claim(version, block, fetch, worth, distance);
    if (frame == null) {
      if (adjoined == null) {
        // A reader that caught sight of the frame under this fetch must not wait for it.
        fetch.done.raise();
      }
      return null;
    }

    fetch.add(frame, slot);
    if (adjoined == null) {
      fetches.add(fetch);
      fetch.forecast = forecast;
      fetch.dueInTicks = forecast == null ? 0 : (distance + 1) * forecast.interval();
      fetch.certain = forecast != null && forecast.probability() > Arbiter.CERTAIN;
    }
    if (forecast != null) {
      fetch.lastPosition = forecast.position();
    }
    return frame;
  }

  /** Adds the block after the one just added to its request, if it can. */
  @Nullable Frame addNext(FileVersion version, Frame previous, double worth, Forecast forecast) {
    Fetch fetch = requireNonNull(previous.fetch);
    int size = fetch.frames.size();
    boolean room = size < tiers.settings().stripBlocks() && fetch.frames.get(size - 1) == previous;
    Frame frame =
        room
            ? tiers.ram().claim(version, previous.block + 1, fetch, worth, forecast.distance())
            : null;
    if (frame != null) {
      fetch.add(frame, Directory.ABSENT);
      fetch.lastPosition = forecast.position();
    }
    return frame;
  }

  /** The requests built so far. The caller must seal and start each one. */
  List<Fetch> fetches() {
    return fetches;
  }

  /** Seals the requests and queues them as prefetches. */
  void prefetch() {
    for (int at = 0; at < fetches.size(); at++) {
      Fetch fetch = fetches.get(at);
      if (fetch.seal()) {
        fetch.device().demand(fetch);
      } else {
        fetch.device().prefetch(fetch, fetch.dueInTicks, fetch.certain);
      }
    }
    fetches.clear();
  }

  /** Seals the requests and queues them for when their devices are idle. */
  void whenIdle() {
    for (Fetch fetch : fetches) {
      if (fetch.seal()) {
        fetch.device().demand(fetch);
      } else {
        fetch.device().whenIdle(fetch);
      }
    }
  }

  /**
   * Seals the requests and starts them at once. The first from the origin is returned for the
   * caller to run, which saves it the hand-over to a worker.
   */
  @Nullable OriginFetch demand() {
    OriginFetch own = null;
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
    return own;
  }
}
