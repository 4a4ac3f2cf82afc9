package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Run;
import io.foreread.predictor.forecast.Source;

/**
 * The most likely path from a block (Grimsrud, section III-F.3): at each level all successors are
 * candidates, but only the heaviest is followed further. The path is walked once, as the cursor
 * needs it, and the part ahead of the program is kept in a ring.
 */
final class Chain extends Run {
  /** A block on or beside the path. {@code logChance} is of getting there from the start. */
  private record Step(long key, long level, byte grade, double logChance) {}

  private static final Step[] RELEASED = {};

  private final SuccessorTable table;
  private final LinkRecord record;
  private final Row row;
  private Step[] ring = new Step[8];
  private long walked;
  private long limit = Long.MAX_VALUE;

  /** The last step of the path that was walked, and the last that the program passed. */
  private Step tip;

  private Step behind;
  private long beforeTip;
  private boolean detoured;
  private int pathFile = FileNames.UNKNOWN;
  private String path = "";

  /** {@code row} is scratch space that chains share. */
  Chain(
      SuccessorTable table,
      LinkRecord record,
      Row row,
      long before,
      long from,
      long tick,
      double interval) {
    super(tick, interval);
    this.table = table;
    this.record = record;
    this.row = row;
    this.tip = new Step(from, 0, (byte) 0, 0);
    this.behind = tip;
    this.beforeTip = before;
  }

  @Override
  public long keyAt(long position) {
    if (position >= limit) {
      return BlockKey.NONE;
    }
    while (position >= walked) {
      if (!walkOneLevel()) {
        return BlockKey.NONE;
      }
    }
    return stepAt(position).key;
  }

  private boolean walkOneLevel() {
    if (tip.level - behind.level >= table.settings().lookahead()
        || !table.readAfter(beforeTip, tip.key, row)) {
      return false;
    }
    // A branch between two adjoining blocks would cut their request in two.
    for (int branch = 1; branch < row.count && row.successors[0] != tip.key + 1; branch++) {
      double logChance = tip.logChance + record.of(LinkRecord.DETOUR).logStep(0);
      append(new Step(row.successors[branch], tip.level + 1, LinkRecord.DETOUR, logChance));
    }
    beforeTip = tip.key;
    byte grade = record.gradeOf(row.weights[0]);
    double logChance = tip.logChance + record.of(grade).logStep(tip.level);
    tip = new Step(row.successors[0], tip.level + 1, grade, logChance);
    append(tip);
    return true;
  }

  private void append(Step step) {
    if (walked - consumed() == ring.length) {
      var larger = new Step[2 * ring.length];
      for (long position = consumed(); position < walked; position++) {
        larger[(int) position & (larger.length - 1)] = stepAt(position);
      }
      ring = larger;
    }
    ring[(int) walked++ & (ring.length - 1)] = step;
  }

  private Step stepAt(long position) {
    return ring[(int) position & (ring.length - 1)];
  }

  @Override
  protected double chanceOf(long position) {
    return Math.exp(stepAt(position).logChance - behind.logChance);
  }

  @Override
  protected void passed(long position, boolean read) {
    Step step = stepAt(position);
    detoured = step.grade == LinkRecord.DETOUR;
    if (!detoured) {
      record.of(step.grade).continued(step.level - 1);
      record.chainCameTrue(true);
      behind = step;
    } else if (read) {
      record.of(step.grade).continued(0);
    } else {
      record.of(step.grade).ended(0);
    }
  }

  @Override
  protected void recordEnd() {
    long position = consumed();
    while (isDetourAt(position)) {
      passed(position++, false);
    }
    record.of(stepAt(position).grade).ended(behind.level);
    record.chainCameTrue(behind.level > 0);
  }

  @Override
  protected void end() {
    super.end();
    // Cached blocks keep pointing at the run that fetched them.
    limit = 0;
    ring = RELEASED;
  }

  @Override
  protected boolean isDetourAt(long position) {
    return stepAt(position).grade == LinkRecord.DETOUR;
  }

  @Override
  protected void joinsAnotherAt(long position) {
    limit = position;
  }

  /** Whether the last block that the program read was beside the path. */
  boolean tookDetour() {
    return detoured;
  }

  @Override
  public boolean hasCandidate() {
    if (!super.hasCandidate()) {
      return false;
    }
    int file = BlockKey.file(keyAt(position()));
    if (file != pathFile) {
      String known = table.path(file);
      if (known == null) {
        limit = position();
        return false;
      }
      path = known;
      pathFile = file;
    }
    return true;
  }

  @Override
  public int parts(int ahead) {
    return table.partsOf(keyAt(position() + ahead));
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public void fileEndsAt(long blocks) {
    // A link into a file that has shrunk is one wrong guess; the path may well go on.
  }

  @Override
  public Source source() {
    return Source.TABLE;
  }

  @Override
  public boolean isContiguous() {
    return false;
  }

  @Override
  public boolean isScan() {
    return false;
  }
}
