package io.foreread.schedule;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.TreeSet;

/**
 * Runs the aggressive rule on a stretch of references backwards, where it is the evicted block's
 * disk that is kept busy. Read forwards, each eviction is a fetch and each fetch an eviction.
 *
 * <p>Backwards, the run must end with the cache that the forward one begins with. So those blocks
 * are appended to the sequence: they are fetched like any others, but never served or evicted.
 */
final class Reversal {
  /** In place of a block: a frame that holds none. */
  public static final int EMPTY = -1;

  /**
   * A forward fetch for the reference at {@code due}, which may start once those before {@code
   * release} are served.
   */
  public record Step(int block, int victim, int release) {}

  private final int[] homes;
  private final int length;

  /** Blocks are numbered afresh here, so that a short stretch costs little. */
  private final List<Integer> blocks = new ArrayList<>();

  private final int[] sequence;
  private final NextUses uses;
  private final long[] arrivals;

  private final Disks disks;

  /** The next uses of the cached blocks of each group of disks. */
  private final List<TreeSet<Integer>> cached = new ArrayList<>();

  private final Deque<Step> steps = new ArrayDeque<>();
  private int firstMissing;

  /**
   * The cache is empty at the start, so the reversed sequence ends with as many placeholders as it
   * has frames.
   */
  Reversal(Problem problem) {
    int[] references = problem.references;
    this.homes = problem.homes;
    this.disks = problem.idleDisks();
    this.length = references.length;
    this.sequence = new int[length + problem.cacheBlocks];
    var numbers = new HashMap<Integer, Integer>();
    for (int at = 0; at < sequence.length; at++) {
      int block = at < length ? references[length - 1 - at] : EMPTY;
      sequence[at] =
          block == EMPTY ? blocks.size() : numbers.computeIfAbsent(block, unused -> blocks.size());
      if (sequence[at] == blocks.size()) {
        blocks.add(block);
      }
    }
    this.uses = new NextUses(sequence, blocks.size());
    this.arrivals = new long[blocks.size()];

    for (int group = 0; group < disks.groups(); group++) {
      cached.add(new TreeSet<>());
    }
    Arrays.fill(arrivals, Long.MAX_VALUE);
    for (int number = 0; number < problem.cacheBlocks; number++) {
      admit(number, 0);
    }
  }

  /** The fetches in the order of the forward schedule. */
  Deque<Step> plan() {
    long now = 0;
    for (int cursor = 0; findFirstMissing(); ) {
      for (int group = 0; group < disks.groups(); group++) {
        while (disks.isFree(group, now) && findFirstMissing() && evictFrom(group, now)) {
          // Replicated blocks have several disks.
        }
      }
      if (cursor < length && arrivals[sequence[cursor]] <= now) {
        TreeSet<Integer> home = cached.get(homes[blocks.get(sequence[cursor])]);
        home.remove(cursor);

        home.add(uses.pass(cursor++));
        now++;
      } else {
        now = disks.nextEnd(now);
      }
    }
    return steps;
  }

  private boolean findFirstMissing() {
    while (firstMissing < sequence.length && arrivals[sequence[firstMissing]] != Long.MAX_VALUE) {
      firstMissing++;
    }
    return firstMissing < sequence.length;
  }

  private boolean evictFrom(int group, long now) {
    TreeSet<Integer> home = cached.get(group);
    int mustLieBeyond = firstMissing < length ? firstMissing : sequence.length - 1;
    if (home.isEmpty() || home.last() <= mustLieBeyond) {
      return false;
    }
    int evicted = uses.blockAt(requireNonNull(home.pollLast()));
    arrivals[evicted] = Long.MAX_VALUE;
    admit(sequence[firstMissing], disks.occupy(group, now));
    steps.addFirst(
        new Step(
            blocks.get(evicted),
            blocks.get(sequence[firstMissing]),
            length - Math.min(firstMissing, length)));
    return true;
  }

  private void admit(int number, long arrival) {
    arrivals[number] = arrival;
    if (blocks.get(number) != EMPTY) {
      cached.get(homes[blocks.get(number)]).add(uses.of(number));
    }
  }
}
