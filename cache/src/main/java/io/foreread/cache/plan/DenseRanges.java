package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.predictor.table.Familiarity;
import io.foreread.predictor.table.HotPages;

/**
 * The ranges of one file that earlier runs read so densely that this run will probably read between
 * their pages too. They are offered for as long as most of the mount's stalls fall in such ranges.
 */
final class DenseRanges extends Offer {
  /** What the files of one mount share. Racy, as it only steers. */
  static final class Shared {
    private static final int MEMORY = 16;

    /** The share of the latest stalls that fell in dense ranges. */
    private double denseShare;

    private int stalls;
    private double spentNanos;
  }

  private final HotPages pages;
  private final Room room;
  private final Shared shared;

  /** How far the file has been gone through; negative until a stall has fallen in a dense range. */
  private volatile long searchedTo = -1;

  /** The present range's size, and the reads that earlier runs made in it. */
  private long bytes;

  private int reads;

  DenseRanges(FileVersion version, HotPages pages, Room room, Shared shared) {
    super(version);
    this.pages = pages;
    this.room = room;
    this.shared = shared;
  }

  /** Takes in a stall. */
  void stalledAt(long position) {
    long size = rangeBytes();
    long from = position & -size;
    long length = Math.min(version.size - from, size);
    boolean dense = worthOf(readsIn(from, length), length) >= 1;
    shared.stalls = Math.min(shared.stalls + 1, Shared.MEMORY - 1);
    shared.denseShare += ((dense ? 1 : 0) - shared.denseShare) / (shared.stalls + 1);
    searchedTo = dense ? Math.max(0, searchedTo) : searchedTo;
  }

  private long rangeBytes() {
    Volume volume = version.file.volume;
    long size = Tuning.SMALLEST_RANGE;
    while (size < version.size
        && volume.costOf(size) < Tuning.EVIDENT_MISSES * volume.missNanos()) {
      size *= 4;
    }
    return size;
  }

  private int readsIn(long from, long length) {
    HotPages.Piece all = pages.next(version.path, from, 1, HotPages.RANKS, length, length);
    return all == null || all.from() >= from + length ? 0 : all.reads();
  }

  /** What a whole range spares beside its learned pages, for what it costs. */
  private double worthOf(int earlierReads, long length) {
    if (version.file.isChanging()) {
      return 0;
    }
    Volume volume = version.file.volume;
    Familiarity today = pages.familiarity;
    double novelty = Math.max(Tuning.LEAST_NOVELTY * today.knownShare(), today.surprisingShare());
    double each =
        novelty * volume.missNanos() / volume.waiting.threads() + volume.costOf(HotPages.PAGE);
    return volume.payback.trust(volume.clock())
        * Price.readsToCome(earlierReads)
        * each
        / (volume.costOf(length) + Tuning.EVICTION_MARGIN * room.costOf(version, length));
  }

  @Override
  double gain(long now) {
    if (searchedTo < 0
        || shared.denseShare < 0.5
        || shared.spentNanos
            > (double) Tuning.LEARNED_CREDIT * (double) version.file.volume.clock()) {
      return 0;
    }
    if (next < end && worthOf(reads, bytes) < Tuning.GIVING_UP_WORTH) {
      // The first requests have measured the link.
      searchedTo = next;
      end = next;
    }
    return next < end || findRange() ? worthOf(reads, bytes) : 0;
  }

  private boolean findRange() {
    long size = rangeBytes();
    for (HotPages.Piece first;
        (first = pages.next(version.path, searchedTo, 1, HotPages.RANKS, 0, 1)) != null
            && first.from() < version.size; ) {
      long from = first.from() & -size;
      searchedTo = from + size;
      bytes = Math.min(version.size - from, size);
      reads = readsIn(from, bytes);
      if (worthOf(reads, bytes) >= 1) {
        next = from;
        end = from + bytes;
        return true;
      }
    }
    searchedTo = version.size;
    return false;
  }

  @Override
  boolean isOver() {
    return next >= end && (searchedTo < 0 || searchedTo >= version.size);
  }

  @Override
  Cause cause() {
    return Cause.FILL;
  }

  @Override
  void sent(long sentBytes, long now) {
    version.file.helped = true;
    shared.spentNanos += version.file.volume.costOf(sentBytes);
  }
}
