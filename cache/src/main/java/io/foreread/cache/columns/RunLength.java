package io.foreread.cache.columns;

/**
 * A run of row groups or of files, which is expected to be as long as the one before it. One that
 * has grown longer than that is expected to go on for as long again as it has exceeded it.
 */
record RunLength(int previous, int length) {
  static final RunLength NONE = new RunLength(0, 0);

  /** The run after one more step, which either continues it or begins the next. */
  RunLength step(boolean continues) {
    return continues ? new RunLength(previous, length + 1) : new RunLength(length, 1);
  }

  /** How many more steps are expected. */
  int rest() {
    return Math.abs(previous - length);
  }
}
