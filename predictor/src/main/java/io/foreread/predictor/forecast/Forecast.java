package io.foreread.predictor.forecast;

/**
 * The blocks that one source expects next, in order, with a cursor at the frontier: what lies
 * before the cursor has been dealt with. Only {@link #awaits} and {@link #hasPassed} may be called
 * from any thread.
 */
public interface Forecast {
  /** A sequential run longer than this is a scan. */
  int SCAN_BLOCKS = 256;

  Source source();

  /** Whether there is a candidate at the cursor; the methods that describe it need one. */
  boolean hasCandidate();

  String path();

  long block();

  /** The {@link Parts} of the candidate that are expected to be read; never none. */
  default int parts(int ahead) {
    return Parts.ALL;
  }

  /** Where in its file the bytes to be read of the candidate begin. */
  default long start(int blockSize) {
    return Parts.start(parts(0), block(), blockSize);
  }

  /** Where those of a block after the candidate end. */
  default long end(int ahead, int blockSize) {
    return Parts.end(parts(ahead), block() + ahead, blockSize);
  }

  /**
   * How many blocks from the candidate on lie side by side in its file and are to be read in order;
   * from one to {@code most}.
   */
  int adjoining(int most);

  /** The chance that the program will read the candidate. */
  double probability(int ahead);

  /** How many of this forecast's blocks the program reads before the candidate. */
  long distance();

  /** Whether the candidate is off the main line, so that refusing it refuses nothing after it. */
  boolean isDetour();

  /** Whether the blocks adjoin, so that one request can take many. */
  boolean isContiguous();

  /**
   * Whether it is a guess that the program goes on where it has left off, as the kernel's
   * read-ahead makes too.
   */
  default boolean isForward() {
    return false;
  }

  /**
   * Hears whether its latest read has found prefetched pages, and tells whether any of its reads
   * has.
   */
  default boolean hasMetPrefetch(boolean now) {
    return now;
  }

  /** Whether the program is deep in a sequential run, so that hearing of each strip is enough. */
  boolean isScan();

  /** The references, by all threads, that go by for each block of this forecast. */
  double interval();

  /** Names the candidate for {@link #awaits}. */
  long position();

  /**
   * Moves the cursor on. {@code readLately} says that the candidate was cached and recently read.
   */
  void advance(boolean readLately);

  /** Sends the cursor back to the program's place, since what it has passed may have been lost. */
  void rewind();

  /** Says how many blocks the candidate's file has; the candidate may change as a result. */
  void fileEndsAt(long blocks);

  /** Whether the block at a position is still expected. */
  boolean awaits(long position);

  /** Whether the block at a position is known to be behind the program, or off its way. */
  boolean hasPassed(long position);
}
