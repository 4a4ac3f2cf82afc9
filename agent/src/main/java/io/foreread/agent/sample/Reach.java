package io.foreread.agent.sample;

/**
 * How far a program reads around the page on which it faults. The kernel maps a whole window at a
 * fault, so that shows only where reading leaves the window: by a fault in the next one.
 */
final class Reach {
  private static final int MEMORY = 32;

  /** The rest of a window takes a tenth of a miss to fetch, or less. */
  private static final double OFTEN = 0.1;

  /** The longest read is remembered for one or two periods of so many faults. */
  private static final int PERIOD = 256;

  /**
   * The shares of the latest faults that were just after, and just before, the window of another
   * read. Until it knows better it takes whole windows to be read.
   */
  private double forward = 2 * OFTEN;

  private double backward = 2 * OFTEN;

  /**
   * The most bytes that a read has covered before it left its window, in this period and the last.
   */
  private long longest;

  private long longestBefore;
  private int faults;

  /**
   * {@code covered} is how far the thread has come since its last fault, if this one goes on with
   * that; else zero.
   */
  void add(long covered, boolean afterAnother, boolean beforeAnother) {
    forward += ((covered == 0 && afterAnother ? 1 : 0) - forward) / MEMORY;
    backward += ((beforeAnother && !afterAnother ? 1 : 0) - backward) / MEMORY;
    longest = Math.max(longest, covered);
    if (++faults % PERIOD == 0) {
      longestBefore = longest;
      longest = 0;
    }
  }

  /** How many bytes a read takes from its first page on. */
  long length() {
    return forward > OFTEN
        ? 2L * MappedFile.WINDOW
        : Math.max(longest, longestBefore) + MappedFile.PAGE;
  }

  boolean goesBackward() {
    return backward > OFTEN;
  }
}
