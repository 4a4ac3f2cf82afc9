package io.foreread.schedule;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Kimbrel's reverse aggressive schedule. Each disk makes the fetches that a {@link Reversal} has
 * planned for it, as early as they are released.
 */
final class ReverseAggressive implements Strategy {
  private final List<Deque<Reversal.Step>> queues = new ArrayList<>();

  ReverseAggressive(Problem problem) {
    for (int group = 0; group < problem.groups; group++) {
      queues.add(new ArrayDeque<>());
    }
    new Reversal(problem).plan().forEach(step -> queues.get(problem.homes[step.block()]).add(step));
  }

  @Override
  public void startFetches(Execution execution) {
    for (boolean started = true; started; ) {
      started = false;
      for (int group = 0; group < queues.size(); group++) {
        Reversal.Step step = queues.get(group).peek();
        if (step != null && execution.isFree(group) && isReady(step, execution)) {
          queues.get(group).remove();
          execution.fetch(step.block(), step.victim());
          started = true;
        }
      }
    }
  }

  private static boolean isReady(Reversal.Step step, Execution execution) {
    return execution.cursor() >= step.release()
        && execution.isAbsent(step.block())
        && (step.victim() == Reversal.EMPTY || execution.hasArrived(step.victim()));
  }
}
