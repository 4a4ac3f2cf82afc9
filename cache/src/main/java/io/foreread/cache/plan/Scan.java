package io.foreread.cache.plan;

import io.foreread.cache.file.FileVersion;

/**
 * A long sequential run through a watched file. To plan each of its blocks would cost more than
 * reading it, so the planner no longer hears of it: its mount's {@link Filler} keeps ahead of it in
 * large pieces.
 */
public final class Scan {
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

  public boolean isOf(FileVersion other) {
    return version == other;
  }
}
