package io.foreread.schedule;

/**
 * A known sequence of references and the disks that hold its blocks. A hit takes one unit of time,
 * a disk fetches one block at a time, and a fetch evicts its victim when it starts.
 */
public final class Problem {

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
    return new Disks(groups, disksPerGroup, fetchTime);
  }
}
