package io.foreread.predictor.forecast;

/** A read worth telling the predictors about. Mutable, so that passing one allocates nothing. */
public final class Reference {
  /** The most blocks that one reference may span. */
  public static final int MAX_BLOCKS = Long.SIZE;

  /** Negative for a thread that a sampler has seen, whose reads are heard of late. */
  public long thread;

  public String path = "";
  public long offset;
  public int length;
  public long first;
  public long last;
  public long firstTouches;
  public Found found = Found.MISSING;

  /** Where the read's blocks were when the program asked for them. */
  public enum Found {
    /** All in memory from earlier reads, so that there is nothing to get ahead of. */
    CACHED,
    /** Some were fetched ahead, or can be had without waiting. */
    AT_HAND,
    /** Some had to be fetched on demand. */
    MISSING,
    /** A further part of a block that has been reported. It moves no forecast. */
    SAME_BLOCK,
    /** Bytes that were read a while ago, which makes their block popular. It moves no forecast. */
    AGAIN
  }

  /**
   * Describes a read.
   *
   * @param first the first of its blocks that is worth telling of: not cached, prefetched, or a
   *     first touch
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

  public boolean isSampled() {
    return thread < 0;
  }

  public int blocks() {
    return (int) (last - first + 1);
  }

  public boolean isCached() {
    return found == Found.CACHED;
  }
}
