package io.foreread.cache.base;

/**
 * Whether one thread makes the reads that wait, or are spared a wait, or several in turn. Racy, as
 * it only describes.
 */
public final class Turns {
  private long thread;
  private long reads;
  private long changes;

  public void take(long reader) {
    changes += reads++ > 0 && reader != thread ? 1 : 0;
    thread = reader;
  }

  /** Whether more than one read in five has followed another thread's. */
  public boolean areShared() {
    return 5 * changes > reads;
  }
}
