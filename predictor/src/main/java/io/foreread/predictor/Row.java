package io.foreread.predictor;

/** A reusable copy of one row of the table, heaviest successor first. */
final class Row {
  final long[] successors = new long[TableSettings.MAX_BRANCH_FACTOR];
  final float[] weights = new float[TableSettings.MAX_BRANCH_FACTOR];
  long key;
  int heat;
  int count;

  void reset(long key, int heat) {
    this.key = key;
    this.heat = heat;
    this.count = 0;
  }

  /** Of two equal weights, the one added first stays in front. */
  void add(long successor, float weight) {
    int at = count++;
    for (; at > 0 && weights[at - 1] < weight; at--) {
      successors[at] = successors[at - 1];
      weights[at] = weights[at - 1];
    }
    successors[at] = successor;
    weights[at] = weight;
  }
}
