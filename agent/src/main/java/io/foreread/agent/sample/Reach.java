package io.foreread.agent.sample;

/**
 * How far a program reads around the page on which it faults. The kernel maps a whole window at a
 * fault, so that shows only where a read leaves the window: by a fault in the next one.
 */
final class Reach {
  private static final int MEMORY = 32;

  /** The rest of a window takes a tenth of a miss to fetch, or less. */
  private static final double OFTEN = 0.1;

  /**
   * The shares of the latest faults that were just after, and just before, an earlier one's window.
   */
  private double forward;

  private double backward;

  /** Until it knows better it takes whole windows to be read. */
  Reach() {
    forward = 2 * OFTEN;
    backward = 2 * OFTEN;
  }

  Reach(Reach like) {
    forward = like.forward;
    backward = like.backward;
  }

  void add(boolean afterAnother, boolean beforeAnother) {
    forward += ((afterAnother ? 1 : 0) - forward) / MEMORY;
    backward += ((beforeAnother ? 1 : 0) - backward) / MEMORY;
  }

  boolean goesForward() {
    return forward > OFTEN;
  }

  boolean goesBackward() {
    return backward > OFTEN;
  }
}
