package io.foreread.schedule;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Follows the plan of a {@link Reversal}, starting each fetch as early as its disk and its victim
 * allow. With limited look-ahead it plans afresh each time a quarter of what it saw has gone by.
 */
final class ReverseAggressive implements Strategy {
  private final Problem problem;
  private final int lookahead;
  private final List<Deque<Reversal.Step>> queues = new ArrayList<>();

  /** The cached blocks, the one used longest ago first. */
  private final Set<Integer> cached = new LinkedHashSet<>();

  private int plannedAt;
  private int replanAt;

  ReverseAggressive(Problem problem, int lookahead) {
    this.problem = problem;
    this.lookahead = lookahead;
    for (int group = 0; group < problem.groups; group++) {
      queues.add(new ArrayDeque<>());
    }
  }

  @Override
  public void startFetches(Execution execution) {
    if (execution.cursor() >= replanAt) {
      plan(execution);
    }
    // One disk's eviction may be what another's fetch was waiting for.
    for (boolean started = true; started; ) {
      started = false;
      for (int group = 0; group < problem.groups; group++) {
        Reversal.Step step = queues.get(group).peek();
        if (step != null && execution.isFree(group) && isReady(step, execution)) {
          queues.get(group).remove();
          execution.fetch(step.block(), step.victim());
          cached.remove(step.victim());
          cached.add(step.block());
          started = true;
        }
      }
    }
  }

  private boolean isReady(Reversal.Step step, Execution execution) {
    return execution.cursor() >= plannedAt + step.release()
        && execution.isAbsent(step.block())
        && (step.victim() == Reversal.EMPTY || execution.hasArrived(step.victim()));
  }

  private void plan(Execution execution) {
    int from = execution.cursor();
    int to = Math.min(problem.references.length, from + lookahead);
    var frames = new ArrayList<>(cached);
    Collections.reverse(frames);
    frames.addAll(Collections.nCopies(execution.emptyFrames(), Reversal.EMPTY));
    queues.forEach(Deque::clear);
    for (Reversal.Step step :
        Reversal.plan(
            Arrays.copyOfRange(problem.references, from, to),
            problem.homes,
            problem.idleDisks(),
            frames)) {
      queues.get(problem.homes[step.block()]).add(step);
    }
    plannedAt = from;
    replanAt = to == problem.references.length ? to : from + Math.max(1, lookahead / 4);
  }

  @Override
  public void served(int position) {
    cached.remove(problem.references[position]);
    cached.add(problem.references[position]);
  }
}
