package io.foreread.cache.plan;

import io.foreread.cache.file.FileVersion;

/**
 * A long sequential run through a watched file. To plan each of its blocks would cost more than
 * reading it, so the planner no longer hears of it: its mount's {@link Filler} keeps ahead of it in
 * large pieces.
 */
public final class Scan {
  /** A client that streams reads this far ahead by itself, so a shorter scan is best left to it. */
  private static final long CLIENTS_SHARE = 16 << 20;

  /** A long range for each descriptor of a pool. */
  private static final long LONGEST_LEAD = 480 << 20;

  /** A second descriptor gets work only a whole range ahead, so the lead must grow quickly. */
  private static final int GROWTH = 4;

  final FileVersion version;

  /** Where the program is, and how many blocks it has read in a row. */
  volatile long block;

  volatile long length;

  /** The block up to which to fetch whatever the lead, since the next news of it may be late. */
  volatile long until;

  /** When it last moved, and whether a filler is following it. */
  volatile long movedAt;

  volatile boolean followed;

  public Scan(FileVersion version) {
    this.version = version;
  }

  /**
   * How many bytes to keep ahead of a scan of so many, where each descriptor must read in order.
   */
  public static long leadInOrder(long bytes) {
    return bytes < CLIENTS_SHARE ? 0 : Math.min(LONGEST_LEAD, GROWTH * bytes);
  }

  public boolean isOf(FileVersion other) {
    return version == other;
  }
}
