package io.foreread.schedule;

import java.util.stream.IntStream;

/**
 * A known sequence of references and the disks that hold its blocks. A hit takes one unit of time,
 * a disk fetches one block at a time, and a fetch evicts its victim when it starts.
 */
public final class Problem {
  /** A look-ahead that sees the whole sequence. */
  public static final int OFFLINE = Integer.MAX_VALUE / 2;

  final int[] references;

  /** For each block, the group of disks that can fetch it. */
  final int[] homes;

  final int groups;

  /** The disks in each group: one, unless blocks are replicated. */
  final int disksPerGroup;

  final int cacheBlocks;
  final int fetchTime;

  Problem(
      int[] references,
      int[] homes,
      int groups,
      int disksPerGroup,
      int cacheBlocks,
      int fetchTime) {
    this.references = references;
    this.homes = homes;
    this.groups = groups;
    this.disksPerGroup = disksPerGroup;
    this.cacheBlocks = Math.min(cacheBlocks, homes.length);
    this.fetchTime = fetchTime;
  }

  Disks idleDisks() {
    return new Disks(IntStream.generate(() -> fetchTime).limit(groups).toArray(), disksPerGroup);
  }

  /** The elapsed time under the aggressive schedule, seeing so many references ahead. */
  public long aggressive(int lookahead) {
    return new Execution(this).run(new Aggressive(this, lookahead));
  }

  /** The elapsed time under the reverse aggressive schedule, seeing so many references ahead. */
  public long reverseAggressive(int lookahead) {
    return new Execution(this).run(new ReverseAggressive(this, lookahead));
  }
}
