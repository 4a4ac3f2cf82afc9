package io.foreread.schedule;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalInt;
import java.util.TreeSet;

/**
 * Whenever a disk is free, fetches its first missing block in place of the block needed last,
 * unless that one is needed sooner.
 */
final class Aggressive implements Strategy {
  private final Problem problem;
  private final NextUses uses;

  /** The next uses of the absent blocks of each group of disks. */
  private final List<TreeSet<Integer>> missing = new ArrayList<>();

  /** The next uses of the cached blocks that are in sight. */
  private final TreeSet<Integer> cachedUses = new TreeSet<>();

  Aggressive(Problem problem) {
    this.problem = problem;

    this.uses = new NextUses(problem.references, problem.homes.length);

    for (int group = 0; group < problem.groups; group++) {
      missing.add(new TreeSet<>());
    }
    for (int block = 0; block < problem.homes.length; block++) {
      missing.get(problem.homes[block]).add(uses.of(block));
    }
  }

  @Override
  public void startFetches(Execution execution) {
    for (int wanted; (wanted = firstMissingOnAFreeDisk(execution)) < problem.references.length; ) {
      int victim = Reversal.EMPTY;
      if (execution.emptyFrames() == 0) {
        OptionalInt found = victimFor(wanted, execution);
        if (found.isEmpty()) {
          return;
        }
        victim = found.getAsInt();

        cachedUses.remove(uses.of(victim));
        missing.get(problem.homes[victim]).add(uses.of(victim));
      }
      int block = problem.references[wanted];
      missing.get(problem.homes[block]).remove(wanted);
      cachedUses.add(wanted);
      execution.fetch(block, victim);
    }
  }

  private int firstMissingOnAFreeDisk(Execution execution) {
    int first = problem.references.length;
    for (int group = 0; group < problem.groups; group++) {
      if (execution.isFree(group) && !missing.get(group).isEmpty()) {
        first = Math.min(first, missing.get(group).first());
      }
    }
    return first;
  }

  private OptionalInt victimFor(int wanted, Execution execution) {
    for (int use : cachedUses.tailSet(wanted, false).descendingSet()) {
      if (execution.hasArrived(uses.blockAt(use))) {
        return OptionalInt.of(uses.blockAt(use));
      }
    }
    return OptionalInt.empty();
  }

  @Override
  public void served(int position) {
    cachedUses.remove(position);
    cachedUses.add(uses.pass(position));
  }
}
