package io.foreread.cache;

/** For tests in which Lincheck's model checker tries the interleavings of what takes no lock. */
public final class Races {
  public static final int INTERLEAVINGS = 1500;

  private Races() {}

  public static void race(Runnable... tasks) {
    var threads = new Thread[tasks.length];
    for (int at = 0; at < tasks.length; at++) {
      threads[at] = new Thread(tasks[at]);
      threads[at].start();
    }
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** AssertJ would be model-checked too, and slowly. */
  public static void check(boolean holds) {
    if (!holds) {
      throw new AssertionError();
    }
  }
}
