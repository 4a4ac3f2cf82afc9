package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import io.foreread.disks.queue.Device;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The fetches that a {@link HintPlanner} has decided on, in a queue for each device. The planner's
 * owner runs it.
 */
final class HintPlan {
  /** Frames are taken when a fetch is queued, so a device gets only enough to stay busy. */
  private static final int SPARE_REQUESTS = 2;

  /** A block to fetch for one {@code HintLists.progress}, not before another. */
  record Step(FileVersion version, long block, long release, long due) {}

  private final Tiers tiers;
  private final Map<Device, ArrayDeque<Step>> queues = new LinkedHashMap<>();

  HintPlan(Tiers tiers) {
    this.tiers = tiers;
  }

  void add(Device device, Step step) {
    queues.putIfAbsent(device, new ArrayDeque<>());
    requireNonNull(queues.get(device)).add(step);
  }

  /** Gives each device that is short of work its next fetches, however far ahead they lie. */
  void startFetches(long progress, double interval) {
    for (var queue : queues.entrySet()) {
      Device device = queue.getKey();
      for (Step step;
          (step = queue.getValue().peek()) != null
              && step.release <= progress
              && device.load() < device.gauge().parallelism() + SPARE_REQUESTS
              && start(step, step.due - progress, interval); ) {
        queue.getValue().remove();
      }
    }
  }

  /** Returns false if there is no frame for the block yet. */
  private boolean start(Step step, long distance, double interval) {
    FileVersion version = step.version;
    if (distance <= 0
        || version.dropped
        || !version.file.isOpenForReading()
        || version.file.isFailing()
        || tiers.ram().index.peek(version, step.block) != null) {
      return true;
    }
    var batch = new FetchBatch(tiers, Cause.HINT);
    batch.locate(version, step.block, false);
    if (batch.add(version, step.block, 1 / (1 + distance * interval), distance, null) == null) {
      return false;
    }
    tiers.ram().replacement.keepHinted(step.due);
    batch.fetches().get(0).dueInTicks = distance * interval;
    batch.prefetch();
    return true;
  }
}
