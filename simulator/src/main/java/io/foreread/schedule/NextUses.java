package io.foreread.schedule;

/**
 * Where each block of a sequence is next used. No two blocks have the same answer: one that is not
 * used again gets a position of its own past the end.
 */
final class NextUses {
  private final int[] sequence;
  private final int[] following;
  private final int[] next;

  public NextUses(int[] sequence, int blocks) {
    this.sequence = sequence;
    this.following = new int[sequence.length];
    this.next = new int[blocks];
    for (int block = 0; block < blocks; block++) {
      next[block] = sequence.length + block;
    }
    for (int position = sequence.length - 1; position >= 0; position--) {
      following[position] = next[sequence[position]];
      next[sequence[position]] = position;
    }
  }

  public int of(int block) {
    return next[block];
  }

  public int blockAt(int position) {
    return position < sequence.length ? sequence[position] : position - sequence.length;
  }

  /** Goes past a position, and returns where its block is used after it. */
  public int pass(int position) {
    next[sequence[position]] = following[position];
    return following[position];
  }
}
