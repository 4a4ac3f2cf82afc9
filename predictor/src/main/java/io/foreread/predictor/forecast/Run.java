package io.foreread.predictor.forecast;

/**
 * A guessed sequence of blocks that the program may be following. Positions count from its start:
 * those below {@code consumed} are behind the program, and those below {@code cursor} have been
 * offered for prefetching.
 */
public abstract class Run implements Forecast {
  /** This many lately read blocks in a row mean that the run has entered cached ground. */
  private static final int MAX_CACHED_IN_A_ROW = 64;

  /** Written by the predicting thread; eviction reads it through {@link #awaits}. */
  private volatile long consumed;

  private volatile boolean alive = true;
  private boolean followed = true;

  /** Positions below this are in the table of expectations. */
  long announced;

  long lastTick;
  private long cursor;

  private double interval;
  private int cachedInARow;

  /** The fading share of passed blocks that the program really read. */
  private double precision = 1;

  public Run(long tick, double interval) {
    this.lastTick = tick;
    this.interval = interval;
  }

  /** The key at a position, or {@link BlockKey#NONE} if the run does not reach so far. */
  public abstract long keyAt(long position);

  /** The chance that the program follows the run from {@link #consumed} to a position. */
  protected abstract double chanceOf(long position);

  /** Records that the program went on past a position, having read it or not. */
  protected abstract void passed(long position, boolean read);

  /** Records that the program left the run at {@link #consumed}. */
  protected abstract void recordEnd();

  public final long consumed() {
    return consumed;
  }

  final boolean isAlive() {
    return alive;
  }

  /** Whether prefetched blocks are waiting for the program. */
  public final boolean isAhead() {
    return cursor > consumed;
  }

  /** Moves past a position, and past whatever else of the run lies in the keys just read. */
  final void reach(long position, long firstKey, long lastKey, long tick) {
    long from = consumed;
    long at = from;
    for (long key; (key = keyAt(at)) != BlockKey.NONE; at++) {
      boolean read = key >= firstKey && key <= lastKey;
      if (at > position && (!read || at - position > Reference.MAX_BLOCKS)) {
        break;
      }
      if (!isDetourAt(at)) {
        precision += ((read ? 1 : 0) - precision) / 16;
      }
      passed(at, read);
      consumed = at + 1;
    }
    cursor = Math.max(cursor, at);
    interval += ((double) (tick - lastTick) / Math.max(1, at - from) - interval) / 4;
    lastTick = tick;
  }

  /** Whether the program has done so much else that it must have left the run. */
  final boolean isOverdue(long tick) {
    return tick - lastTick
        > 16 + (isScan() ? 2 * Reference.MAX_BLOCKS : 8) * interval + Math.min(consumed, 256);
  }

  /** Ends the run. One that stopped guessing by itself says nothing about how long runs are. */
  protected void end() {
    if (cachedInARow < MAX_CACHED_IN_A_ROW && keyAt(consumed) != BlockKey.NONE) {
      recordEnd();
    }
    alive = false;
  }

  /** Leaves the run's blocks to age like any others: nothing will tell it when to end. */
  public final void abandon() {
    followed = false;
  }

  protected boolean isDetourAt(long position) {
    return false;
  }

  /** Says that a longer run expects the same block, and will take it from here. */
  protected void joinsAnotherAt(long position) {}

  @Override
  public boolean hasCandidate() {
    return alive && cachedInARow < MAX_CACHED_IN_A_ROW && keyAt(cursor) != BlockKey.NONE;
  }

  @Override
  public final long block() {
    return BlockKey.block(keyAt(cursor));
  }

  @Override
  public final double probability(int ahead) {
    return precision * chanceOf(cursor + ahead);
  }

  @Override
  public final int adjoining(int most) {
    long first = keyAt(cursor);
    int blocks = 1;
    while (blocks < most
        && keyAt(cursor + blocks) == first + blocks
        && !isDetourAt(cursor + blocks)) {
      blocks++;
    }
    return blocks;
  }

  @Override
  public final long distance() {
    return cursor - consumed;
  }

  @Override
  public final boolean isDetour() {
    return isDetourAt(cursor);
  }

  @Override
  public final double interval() {
    return interval;
  }

  @Override
  public final long position() {
    return cursor;
  }

  @Override
  public final void advance(boolean readLately) {
    cachedInARow = readLately ? cachedInARow + 1 : 0;
    cursor++;
  }

  @Override
  public final void rewind() {
    cursor = consumed;
    cachedInARow = 0;
  }

  @Override
  public final boolean awaits(long position) {
    return alive && followed && position >= consumed;
  }

  @Override
  public final boolean hasPassed(long position) {
    return !alive || position < consumed;
  }
}
