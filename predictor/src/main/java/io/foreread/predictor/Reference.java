package io.foreread.predictor;

/** A read worth telling the predictors about. Mutable, so that passing one allocates nothing. */
public final class Reference {
  /** The most blocks that one reference may span. */
  public static final int MAX_BLOCKS = Long.SIZE;

  long thread;
  String path = "";
  long offset;
  int length;
  long first;
  long last;
  long firstTouches;
  Found found = Found.MISSING;

  /** Where the read's blocks were when the program asked for them. */
  public enum Found {
    /** All in memory from earlier reads, so that there is nothing to get ahead of. */
    CACHED,
    /** Some were fetched ahead, or can be had without waiting. */
    AT_HAND,
    /** Some had to be fetched on demand. */
    MISSING
  }

  /**
   * Describes a read.
   *
   * @param first the first of its blocks that is news: not cached, prefetched, or a first touch
   * @param last the last such block
   * @param firstTouches bit n is set if block {@code first + n} is a first touch
   */
  public void set(
      long thread,
      String path,
      long offset,
      int length,
      long first,
      long last,
      long firstTouches,
      Found found) {
    this.found = found;
    this.thread = thread;
    this.path = path;
    this.offset = offset;
    this.length = length;
    this.first = first;
    this.last = last;
    this.firstTouches = firstTouches;
  }

  public long thread() {
    return thread;
  }

  int blocks() {
    return (int) (last - first + 1);
  }

  boolean isCached() {
    return found == Found.CACHED;
  }
}
