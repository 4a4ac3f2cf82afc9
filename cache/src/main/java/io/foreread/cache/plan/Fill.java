package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.queue.Scheduler;
import org.jspecify.annotations.Nullable;

/**
 * The fetching of a file's missing blocks from front to back: all of them, or those ahead of a
 * scan. Its {@link Fills} owns it.
 */
final class Fill {
  /** A file that another host changed this shortly before it was opened may be changing still. */
  private static final long FRESH_NANOS = 2_000_000_000L;

  /** Twice as long as an NFS client may go on showing the old stamp of such a file. */
  private static final long QUIET_NANOS = 6_000_000_000L;

  final FileVersion version;

  final @Nullable Scan scan;

  /** The blocks that are still to be asked for; negative until they have been counted. */
  long missing;

  long fetched;

  /** Whether it has earned its whole cost. */
  boolean decided;

  /** The waiting at which a fill that has not earned its cost measures the link again. */
  long nextTrial;

  /** When it was last worth keeping. */
  long usedAt;

  private final FillTarget target;
  private long next;

  Fill(FileVersion version, FillTarget target, @Nullable Scan scan, boolean trusted, long now) {
    this.scan = scan;
    this.missing = scan == null ? -1 : 0;
    this.version = version;
    this.target = target;
    this.decided = trusted;
    this.usedAt = now;
  }

  /**
   * What the program has waited for this version of the file, and up to as much again for others
   * beside it.
   */
  static long rentPaid(FileVersion version) {
    long own = version.file.waiting.nanos() - version.notes.fileWaited;
    return Math.max(
        own, Math.min(2 * own, version.file.volume.waiting.nanos() - version.notes.mountWaited));
  }

  /**
   * Whether the file seems to be left alone. A change elsewhere makes the kernel drop all its
   * pages, and asking for its stamp would bring that on.
   */
  boolean isQuiet(Scheduler scheduler) {
    long age = scheduler.nanoTime() - version.notes.beganNanos;
    boolean wasFresh =
        Math.abs(scheduler.wallNanos() - age - version.stamp.modified()) < FRESH_NANOS;
    return !version.watched
        || age > QUIET_NANOS
        || !(version.notes.followsLoss || (wasFresh && !version.file.written));
  }

  /** Counts what is missing, and tells whether there is some and it fits. */
  boolean count(long room) {
    missing = target.countMissing(version, room);
    return missing > 0 && missing <= room;
  }

  /** How far it is ahead of its scan. */
  long lead() {
    return scan == null ? 0 : Math.max(0, next - scan.block);
  }

  boolean isDone() {
    return next >= version.blocks();
  }

  /** Asks for the missing ones of the next so many blocks. */
  void fetch(long blocks, PrefetchTarget.Progress progress) {
    long end = Math.min(version.blocks(), next + blocks);
    int added =
        target.fetch(version, next, end, scan == null ? Cause.FILL : Cause.STREAM, progress);
    next = end;
    fetched += added;
    missing = Math.max(0, Math.min(missing - added, version.blocks() - next));
  }

  /** Whether its scan, if it has one, is near enough for another piece. */
  boolean isDue(long lead) {
    if (scan == null) {
      return true;
    }
    next = Math.max(next, scan.block);
    return next < Math.max(scan.until, scan.block + lead) && !isDone();
  }
}
