package io.foreread.predictor.table;

/**
 * The parameters of Grimsrud's table (section III-E).
 *
 * @param branchFactor successors kept for each block
 * @param lookahead the most levels that a chain runs ahead of the reader
 * @param fetchThreshold only links heavier than this are followed
 * @param weightCeiling the highest weight
 * @param weighting how weights move
 */
public record TableSettings(
    int branchFactor,
    int lookahead,
    double fetchThreshold,
    int weightCeiling,
    Weighting weighting) {
  public static final int MAX_BRANCH_FACTOR = 8;

  public static final TableSettings DEFAULTS =
      new TableSettings(2, 256, 0, 10, Weighting.HYSTERESIS);
}
