package io.foreread.cache.plan;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Device;
import io.foreread.predictor.forecast.Parts;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The fetches that a {@link HintPlanner} has decided on, in a queue for each device. The planner's
 * owner runs it.
 */
final class HintPlan {
  /** Room is taken when a fetch is queued, so a device gets only enough to stay busy. */
  private static final int SPARE_REQUESTS = 2;

  /** A block to fetch for one {@code HintLists.progress}, not before another. */
  record Step(FileVersion version, long block, long release, long due) {}

  private final PrefetchTarget target;
  private final Map<Device, ArrayDeque<Step>> queues = new LinkedHashMap<>();

  HintPlan(PrefetchTarget target) {
    this.target = target;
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

  /** Returns false if there is no room for the block yet. */
  private boolean start(Step step, long distance, double interval) {
    FileVersion version = step.version;
    if (distance <= 0 || !version.isFetchable() || !target.lacks(version, step.block, Parts.ALL)) {
      return true;
    }
    PrefetchTarget.Batch batch = target.begin(Cause.HINT);
    batch.locate(version, step.block, Parts.ALL);
    if (!batch.add(1 / (1 + distance * interval), distance, distance * interval, null)) {
      return false;
    }
    target.keepHinted(step.due);
    batch.prefetch();
    return true;
  }
}
