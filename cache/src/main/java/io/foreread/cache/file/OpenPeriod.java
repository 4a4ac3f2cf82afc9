package io.foreread.cache.file;

import org.jspecify.annotations.Nullable;

/**
 * The time from a file's first open to its last close, and whether it has had one version all
 * along.
 *
 * <p>Bytes belong to the version under which their descriptor was opened. On an object-store mount
 * it is worse than that: while an old descriptor is open, its bytes also reach newer ones, through
 * the page cache (rclone) or the client's own buffer (s3fs). So after any change, no bytes can be
 * said to belong to one set of attributes until every descriptor has been closed. Guarded by {@link
 * Freshness}.
 */
final class OpenPeriod {
  /** A FUSE client hears of a close after it has returned, so an open this soon may overlap it. */
  private static final long CLOSE_LAG_NANOS = 100_000_000L;

  final FileAttributes first;
  private final long beganNanos;
  private final long beganWallNanos;

  /** Whether the client may have taken this period for more of an earlier one that saw a change. */
  private boolean followsChange;

  private boolean changed;
  private boolean firstWereRacy;
  private long endedNanos;

  /** Whether it was opened while it was open. */
  boolean openedTwice;

  /** Null until the first check of this period. */
  volatile @Nullable Backing backing;

  /** Descriptors and mappings. */
  int users;

  OpenPeriod(@Nullable OpenPeriod previous, FileAttributes first, long nanos, long wallNanos) {
    this.first = first;
    this.beganNanos = nanos;
    this.beganWallNanos = wallNanos;
    this.followsChange =
        previous != null
            && nanos - previous.endedNanos < CLOSE_LAG_NANOS
            && (previous.changed || previous.followsChange || !previous.first.agreesWith(first));
  }

  /** Takes in what the first check has found out. */
  void confirm(Backing found, RacyTimestampRule racyTimestamps, long nanos) {
    // Within one whole second, an object can be replaced without its attributes showing it.
    firstWereRacy =
        first.isCoarse()
            && !racyTimestamps.isSettled(first, true, beganNanos, beganWallNanos, nanos);
    followsChange &= !Backing.NAMED_BY_ATTRIBUTES.equals(found.store());
    backing = found;
  }

  boolean isUnchanged(FileAttributes now) {
    return !changed && !followsChange && now.agreesWith(first);
  }

  void saw(FileAttributes attributes) {
    changed |= !attributes.agreesWith(first);
  }

  /** For a write, or a descriptor whose opening nobody saw. */
  void mayHaveChanged() {
    changed = true;
  }

  void end(long nanos) {
    endedNanos = nanos;
  }

  /** Whether the descriptors may give other bytes than the attributes stand for. */
  boolean isInDoubt() {
    Backing known = backing;
    return known != null && known.keepsOldVersions() && (changed || followsChange || firstWereRacy);
  }

  /**
   * Whether they may even differ among themselves, so that nothing can be cached. Without
   * attributes that vouch for them, any two may.
   */
  boolean isMixed(boolean vouches) {
    Backing known = backing;
    return users > 1
        && (isInDoubt() || (openedTwice && !vouches && known != null && known.keepsOldVersions()));
  }
}
