package io.foreread.predictor.table;

/** A reusable copy of one row of the table, heaviest successor first. */
final class Row {
  final long[] successors = new long[TableSettings.MAX_BRANCH_FACTOR];
  final float[] weights = new float[TableSettings.MAX_BRANCH_FACTOR];
  final byte[] contexts = new byte[TableSettings.MAX_BRANCH_FACTOR];
  long key;
  int heat;
  int parts;
  int count;

  void reset(long key, int heat, int parts) {
    this.parts = parts;
    this.key = key;
    this.heat = heat;
    this.count = 0;
  }

  /** Of two equal weights, the one added first stays in front. */
  void add(long successor, float weight, byte context) {
    int at = count++;
    while (at > 0 && weights[at - 1] < weight) {
      at--;
    }
    insert(at, count - 1, successor, weight, context);
  }

  /** Moves the heaviest link that was last taken in a context to the front. */
  void prefer(byte context) {
    for (int at = 0; at < count; at++) {
      if (contexts[at] == context) {
        insert(0, at, successors[at], weights[at], context);
        return;
      }
    }
  }

  private void insert(int at, int end, long successor, float weight, byte context) {
    for (int to = end; to > at; to--) {
      successors[to] = successors[to - 1];
      weights[to] = weights[to - 1];
      contexts[to] = contexts[to - 1];
    }
    successors[at] = successor;
    contexts[at] = context;
    weights[at] = weight;
  }
}
