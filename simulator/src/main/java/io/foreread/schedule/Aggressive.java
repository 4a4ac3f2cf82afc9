package io.foreread.schedule;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeSet;

/**
 * Whenever a disk is free, fetches its first missing block in place of the block needed last,
 * unless that one is needed sooner. Of the blocks that the look-ahead does not show, the one used
 * longest ago counts as needed last.
 */
final class Aggressive implements Strategy {
  private final Problem problem;
  private final int lookahead;
  private final NextUses uses;

  /** The next uses of the absent blocks of each group of disks. */
  private final List<TreeSet<Integer>> missing = new ArrayList<>();

  /** The next uses of the cached blocks that are in sight. */
  private final TreeSet<Integer> inSight = new TreeSet<>();

  private final Set<Integer> outOfSight = new LinkedHashSet<>();
  private int horizon;

  Aggressive(Problem problem, int lookahead) {
    this.problem = problem;
    this.lookahead = lookahead;
    this.uses = new NextUses(problem.references, problem.homes.length);
    this.horizon = Math.min(lookahead, problem.references.length);
    for (int group = 0; group < problem.groups; group++) {
      missing.add(new TreeSet<>());
    }
    for (int block = 0; block < problem.homes.length; block++) {
      missing.get(problem.homes[block]).add(uses.of(block));
    }
  }

  @Override
  public void startFetches(Execution execution) {
    for (int wanted; (wanted = firstMissingOnAFreeDisk(execution)) < horizon; ) {
      int victim = Reversal.EMPTY;
      if (execution.emptyFrames() == 0) {
        OptionalInt found = victimFor(wanted, execution);
        if (found.isEmpty()) {
          return;
        }
        victim = found.getAsInt();
        outOfSight.remove(victim);
        inSight.remove(uses.of(victim));
        missing.get(problem.homes[victim]).add(uses.of(victim));
      }
      int block = problem.references[wanted];
      missing.get(problem.homes[block]).remove(wanted);
      inSight.add(wanted);
      execution.fetch(block, victim);
    }
  }

  private int firstMissingOnAFreeDisk(Execution execution) {
    int first = horizon;
    for (int group = 0; group < problem.groups; group++) {
      if (execution.isFree(group) && !missing.get(group).isEmpty()) {
        first = Math.min(first, missing.get(group).first());
      }
    }
    return first;
  }

  private OptionalInt victimFor(int wanted, Execution execution) {
    if (!outOfSight.isEmpty()) {
      return OptionalInt.of(outOfSight.iterator().next());
    }
    for (int use : inSight.tailSet(wanted, false).descendingSet()) {
      if (execution.hasArrived(uses.blockAt(use))) {
        return OptionalInt.of(uses.blockAt(use));
      }
    }
    return OptionalInt.empty();
  }

  @Override
  public void served(int position) {
    inSight.remove(position);
    int next = uses.pass(position);
    if (next < horizon) {
      inSight.add(next);
    } else {
      outOfSight.add(problem.references[position]);
    }
    if (horizon < Math.min(position + 1 + lookahead, problem.references.length)) {
      if (outOfSight.remove(problem.references[horizon])) {
        inSight.add(horizon);
      }
      horizon++;
    }
  }
}
