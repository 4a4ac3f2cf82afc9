package io.foreread.schedule;

import io.foreread.report.Table;

/** Both schedules under each placement. */
public final class Comparison {
  private Comparison() {}

  /** The elapsed time under the aggressive schedule. */
  public static long aggressive(Problem problem) {
    return new Execution(problem).run(new Aggressive(problem));
  }

  /** The elapsed time under the reverse aggressive schedule. */
  public static long reverseAggressive(Problem problem) {
    return new Execution(problem).run(new ReverseAggressive(problem));
  }

  /** Each figure is a speed-up over the offline aggressive schedule on one disk. */
  public static Table of(Sequence sequence, int disks, int cacheBlocks, int fetchTime) {
    double oneDisk =
        (double) aggressive(sequence.on(DiskLayout.STRIPED, 1, cacheBlocks, fetchTime));
    String title =
        "Speed-up of %s disks over one: %s references, %s cached, a fetch as long as %s hits";
    var table =
        new Table(
            title.formatted(disks, sequence.length(), cacheBlocks, fetchTime),
            "Placement",
            "Aggressive",
            "Reverse aggressive");
    for (DiskLayout layout : DiskLayout.values()) {
      Problem problem = sequence.on(layout, disks, cacheBlocks, fetchTime);
      table.add(
          layout,
          Table.times(oneDisk / aggressive(problem)),
          Table.times(oneDisk / reverseAggressive(problem)));
    }
    return table;
  }
}
