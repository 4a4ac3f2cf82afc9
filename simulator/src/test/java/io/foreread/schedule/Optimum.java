package io.foreread.schedule;

import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;

/** The least elapsed time of a small problem, by trying every choice at every moment. */
final class Optimum {
  /** {@code fetching} and {@code left} have a hexadecimal digit for each disk. */
  private record State(int cursor, int cached, int fetching, int left) {}

  private final Problem problem;

  private Optimum(Problem problem) {
    this.problem = problem;
  }

  static long of(Problem problem) {
    var search = new Optimum(problem);
    var seen = new HashSet<State>();
    Set<State> now = Set.of(new State(0, 0, 0, 0));
    for (long time = 0; ; time++) {
      if (now.stream().anyMatch(state -> state.cursor == problem.references.length)) {
        return time;
      }
      var next = new HashSet<State>();
      now.forEach(state -> search.choose(state, 0, next));
      next.removeAll(seen);
      seen.addAll(next);
      now = next;
    }
  }

  private void choose(State state, int disk, Set<State> next) {
    if (disk == problem.groups) {
      next.add(tick(state));
      return;
    }
    choose(state, disk + 1, next);
    for (int block = 0; digit(state.left, disk) == 0 && block < problem.homes.length; block++) {
      if (problem.homes[block] == disk && (state.cached >> block & 1) == 0) {
        for (int kept : roomFor(state)) {
          choose(
              new State(
                  state.cursor,
                  kept,
                  state.fetching | block << (4 * disk),
                  state.left | problem.fetchTime << (4 * disk)),
              disk + 1,
              next);
        }
      }
    }
  }

  /** The caches that leave a frame for one more fetch. */
  private int[] roomFor(State state) {
    long fetches =
        IntStream.range(0, problem.groups).filter(disk -> digit(state.left, disk) > 0).count();
    return Integer.bitCount(state.cached) + fetches < problem.cacheBlocks
        ? new int[] {state.cached}
        : IntStream.range(0, problem.homes.length)
            .map(victim -> state.cached & ~(1 << victim))
            .filter(kept -> kept != state.cached)
            .toArray();
  }

  private State tick(State state) {
    int cursor = state.cursor + (state.cached >> problem.references[state.cursor] & 1);
    int cached = state.cached;
    int fetching = state.fetching;
    int left = state.left;
    for (int disk = 0; disk < problem.groups; disk++) {
      if (digit(left, disk) == 1) {
        cached |= 1 << digit(fetching, disk);
        fetching &= ~(15 << (4 * disk));
      }
      left -= Integer.signum(digit(left, disk)) << (4 * disk);
    }
    return new State(cursor, cached, fetching, left);
  }

  private static int digit(int digits, int disk) {
    return digits >> (4 * disk) & 15;
  }
}
