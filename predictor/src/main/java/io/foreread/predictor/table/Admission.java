package io.foreread.predictor.table;

/**
 * Says which newcomers a full table takes. If it took them all, a loop that is longer than the
 * table would push each entry out just before its next use. So it takes one stretch of them in
 * eight, and keeps most of what it has (bimodal insertion; Qureshi et al., 2007). They go by
 * stretches, since a chain is of use only in one piece.
 */
final class Admission {
  private static final int STRETCH = 512;
  private static final int ONE_IN = 8;

  private int newcomers;

  boolean admitsNext() {
    newcomers = (newcomers + 1) % (STRETCH * ONE_IN);
    return newcomers < STRETCH;
  }
}
