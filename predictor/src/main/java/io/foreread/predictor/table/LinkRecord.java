package io.foreread.predictor.table;

import io.foreread.predictor.forecast.RunLengths;

/**
 * How well links have predicted, by their weight. This is the fetch threshold that moves: links
 * seen once are acted on while they come true, and only heavier ones when they do not.
 */
final class LinkRecord {
  static final byte DETOUR = 3;

  private static final int FAILING = 64;

  private final RunLengths[] grades = {
    new RunLengths(), new RunLengths(), new RunLengths(), new RunLengths()
  };
  private int failuresInARow;
  private final float seenOnce;
  private final float seenTwice;

  LinkRecord(TableSettings settings) {
    seenOnce = settings.weighting().up(0, settings.weightCeiling());
    seenTwice = settings.weighting().up(seenOnce, settings.weightCeiling());
  }

  /** The grade of a link on the most likely path. */
  byte gradeOf(float weight) {
    return (byte) (weight <= seenOnce ? 0 : weight <= seenTwice ? 1 : 2);
  }

  RunLengths of(byte grade) {
    return grades[grade];
  }

  /** Whether none of the latest chains has come true even once. */
  boolean isFailing() {
    return failuresInARow == FAILING;
  }

  void chainCameTrue(boolean cameTrue) {
    failuresInARow = cameTrue ? 0 : Math.min(FAILING, failuresInARow + 1);
  }
}
