package io.foreread.schedule;

import io.foreread.report.Table;

/** Both schedules under each placement, offline and with limited look-ahead. */
public final class Comparison {
  private Comparison() {}

  /** Each figure is a speed-up over the offline aggressive schedule on one disk. */
  public static Table of(Sequence sequence, int disks, int cacheBlocks, int fetchTime) {
    int lookahead = 2 * Math.min(cacheBlocks, Sequence.MAX_REFERENCES);
    double oneDisk =
        (double)
            sequence.on(DiskLayout.STRIPED, 1, cacheBlocks, fetchTime).aggressive(Problem.OFFLINE);
    var table =
        new Table(
            "Speed-up of "
                + disks
                + " disks over one: "
                + sequence.length()
                + " references, "
                + cacheBlocks
                + " cached, a fetch as long as "
                + fetchTime
                + " hits",
            "Placement",
            "Aggressive",
            "Reverse aggressive",
            "Aggressive, " + lookahead + " ahead",
            "Reverse, " + lookahead + " ahead");
    for (DiskLayout layout : DiskLayout.values()) {
      Problem problem = sequence.on(layout, disks, cacheBlocks, fetchTime);
      table.add(
          layout,
          Table.times(oneDisk / problem.aggressive(Problem.OFFLINE)),
          Table.times(oneDisk / problem.reverseAggressive(Problem.OFFLINE)),
          Table.times(oneDisk / problem.aggressive(lookahead)),
          Table.times(oneDisk / problem.reverseAggressive(lookahead)));
    }
    return table;
  }
}
