package io.foreread.cache.plan;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.Volume;

/**
 * What the page cache can really give, and how fast it turns over. All that the program and the
 * agent read into it pushes the rest toward eviction, so the bytes that flow in are the clock by
 * which beliefs and counts age. Racy, as it only steers.
 */
public final class Room {
  /** The clock advances this often while a room's worth flows in. */
  public static final int TURNS = 16;

  private final long unreadBound;
  private volatile long bytes;

  private double turns;
  private double epochs;
  private double inflow;

  /** Hits that a smaller cache would have missed, fading as the counts of {@link Heat} do. */
  private double coldHits;

  /**
   * Until it is told better, it takes the bound on unread pages to be a quarter, as that is by
   * default.
   */
  public Room(long unreadBound) {
    this.unreadBound = unreadBound;
    this.bytes = Math.max(1, 4 * unreadBound);
  }

  /** Takes in what the machine says; zero for nothing. */
  public void measured(long room) {
    bytes = room > 0 ? Math.max(unreadBound, room) : bytes;
  }

  long bytes() {
    return bytes;
  }

  public void flowedIn(long more) {
    double share = (double) more / (double) bytes;
    inflow += share;
    turns += TURNS * share;
    fade(2 * share);
  }

  /**
   * Takes in a wait. Unread pages that are {@code crowding} out others age by it too, or they might
   * stay for ever.
   */
  void waited(Volume volume, long nanos, boolean crowding) {
    double share = (double) nanos / (Tuning.FADING_COST * volume.costOf(bytes));
    turns += crowding ? TURNS * share : 0;
    fade(share);
  }

  private void fade(double more) {
    coldHits /= (int) (epochs + more) > (int) epochs ? 2 : 1;
    epochs += more;
  }

  public void coldHit() {
    coldHits++;
  }

  /** The clock of beliefs. */
  public int turn() {
    return (int) (long) turns;
  }

  /** Counts are halved each time that it advances. */
  int epoch() {
    return (int) epochs;
  }

  /**
   * The hits that so many bytes of what is cached would have had, by the clock of the counts. None
   * while there is free room.
   */
  double hitsPushedOutBy(long more) {
    return inflow < 1 ? 0 : coldHits * (double) more / (double) bytes;
  }
}
