package io.foreread.schedule;

import java.util.stream.IntStream;

/**
 * Where each block of a sequence is next used. No two blocks have the same answer: one that is not
 * used again gets a position of its own past the end.
 */
final class NextUses {
  private final int[] sequence;
  private final int[] following;
  private final int[] next;

  NextUses(int[] sequence, int blocks) {
    this.sequence = sequence;
    this.following = new int[sequence.length];
    this.next = IntStream.range(sequence.length, sequence.length + blocks).toArray();
    for (int position = sequence.length - 1; position >= 0; position--) {
      following[position] = next[sequence[position]];
      next[sequence[position]] = position;
    }
  }

  int of(int block) {
    return next[block];
  }

  int blockAt(int position) {
    return position < sequence.length ? sequence[position] : position - sequence.length;
  }

  /** Goes past a position, and returns where its block is used after it. */
  int pass(int position) {
    next[sequence[position]] = following[position];
    return following[position];
  }
}
