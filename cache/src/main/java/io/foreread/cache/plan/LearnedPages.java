package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.predictor.table.HotPages;

/**
 * What earlier runs read of one file, offered for as long as this run reads such pages too. That
 * serves programs whose order never repeats. The hottest pages go first. Where they lie so densely
 * that the reads of this run will probably fall between them too, their range is fetched whole.
 */
final class LearnedPages extends Offer {
  /** The least heat of each pass, from the last to the first. */
  private static final int[] HEATS = {1, 2, 4, HotPages.MAX_HEAT + 1};

  /** What the files of one mount share. Racy, as it only steers. */
  static final class Record {
    /** The share of the latest stalls that fell in ranges which were read densely. */
    double denseShare;

    int stalls;
    double spentNanos;
  }

  private final HotPages pages;
  private final PrefetchTarget target;
  private final Room room;
  private final Record record;
  private final boolean mayFetchMore;

  /** The pass through the pages, and where it is. */
  private int pass = HEATS.length - 2;

  private long passedTo;

  /** How far the dense ranges have been gone through; negative until a stall has fallen in one. */
  private volatile long denseTo = -1;

  /** The latest dense range's size, and the reads that earlier runs made in it. */
  private long denseBytes;

  private int denseReads;

  /** The reads that the present piece stands for; zero if it is a dense range. */
  private int reads;

  LearnedPages(
      FileVersion version,
      HotPages pages,
      PrefetchTarget target,
      Room room,
      Record record,
      boolean mayFetchMore) {
    super(version);
    this.pages = pages;
    this.target = target;
    this.room = room;
    this.record = record;
    this.mayFetchMore = mayFetchMore;
  }

  /** Takes in a stall. */
  void stalledAt(long position) {
    boolean dense = mayFetchMore && isDense(position & -rangeBytes());
    record.stalls = Math.min(record.stalls + 1, 15);
    record.denseShare += ((dense ? 1 : 0) - record.denseShare) / (record.stalls + 1);
    denseTo = dense ? Math.max(0, denseTo) : denseTo;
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

  private boolean isDense(long from) {
    long bytes = Math.min(version.size - from, rangeBytes());
    return worthOf(readsIn(from, bytes), bytes) >= 1;
  }

  private int readsIn(long from, long bytes) {
    HotPages.Piece all = pages.next(version.path, from, 1, HotPages.MAX_HEAT, bytes, bytes);
    return all == null || all.from() >= from + bytes ? 0 : all.reads();
  }

  /** What a whole range spares beside its learned pages, for what it costs. */
  private double worthOf(int earlierReads, long bytes) {
    if (version.file.isChanging()) {
      return 0;
    }
    Volume volume = version.file.volume;
    double novelty = Math.max(Tuning.LEAST_NOVELTY * pages.knownShare(), pages.surprisingShare());
    double each = novelty * volume.missNanos() / volume.waiting.threads() + volume.costOf(HotPages.PAGE);
    return volume.payback.trust(volume.clock()) * Price.readsToCome(earlierReads) * each / (volume.costOf(bytes) + Tuning.EVICTION_MARGIN * room.costOf(version, bytes));
  }

  @Override
  double gain(long now) {
    Volume volume = version.file.volume;
    if (record.spentNanos > (double) Tuning.LEARNED_CREDIT * (double) volume.clock()
        ) {
      return 0;
    }
    if (reads == 0 && next < end && worthOf(denseReads, denseBytes) < Tuning.GIVING_UP_WORTH) {
      // The first requests have measured the link.
      denseTo = next;
      end = next;
    }
    boolean denseApplies = denseTo >= 0 && denseTo < version.size && record.denseShare >= 0.5;
    if (denseApplies && (reads > 0 || next >= end)) {
      findDenseRange();
    }
    if (reads == 0 && next < end) {
      return denseApplies || denseTo >= version.size ? 1 : 0;
    }
    return pages.knownShare() > 0 && (next < end || findPiece()) ? gainOfPiece(volume, now) : 0;
  }

  private void findDenseRange() {
    long size = rangeBytes();
    for (HotPages.Piece first;
        (first = pages.next(version.path, denseTo, 1, HotPages.MAX_HEAT, 0, 1)) != null
            && first.from() < version.size; ) {
      long from = first.from() & -size;
      denseTo = from + size;
      denseBytes = Math.min(version.size - from, size);
      denseReads = readsIn(from, denseBytes);
      if (worthOf(denseReads, denseBytes) >= 1) {
        passedTo = reads > 0 && next < end ? next : passedTo;
        next = from;
        end = Math.min(version.size, denseTo);
        reads = 0;
        return;
      }
    }
    denseTo = version.size;
  }

  private boolean findPiece() {
    Volume volume = version.file.volume;
    // Reading through a gap is cheaper than another request.
    long gap =
        mayFetchMore
            ? (long)
                (volume.costOf(HotPages.PAGE)
                    / volume.costOf(volume.readAheadBytes)
                    * volume.readAheadBytes)
            : 0;
    for (; pass >= 0; pass--, passedTo = 0) {
      HotPages.Piece piece =
          pages.next(version.path, passedTo, HEATS[pass], HEATS[pass + 1] - 1, gap, requestBytes());
      if (piece != null && piece.from() < version.size) {
        next = piece.from();
        end = Math.min(version.size, piece.to());
        passedTo = piece.to();
        reads = piece.reads();
        return true;
      }
    }
    return false;
  }

  private double gainOfPiece(Volume volume, long now) {
    // What does not fit may be evicted unread, and is worth a try only if nothing else foresees it.
    double wanted = (double) pages.bytesOf(HEATS[pass]);
    boolean fits = wanted <= Tuning.HEAT_ROOM * (double) target.capacityBytes();
    double chance =
        fits
            ? pages.knownShare()
            : pages.missedShare() * Math.min(1, (double) room.bytes() / wanted);
    // That this run reads known pages does not say that it will read all of them.
    chance *= 1 - Math.scalb(1.0, -1 - pass);
    double harm = volume.waiting.threads() * (volume.busyShare(now) * volume.costOf(end - next) + room.costOf(version, end - next));
    return Price.gain(chance, reads * volume.missNanos() - harm, Math.max(harm, Price.wasteOf(volume, end - next)));
  }

  @Override
  boolean isOver() {
    return pass < 0 && next >= end && (denseTo < 0 || denseTo >= version.size);
  }

  @Override
  Cause cause() {
    return reads == 0 ? Cause.FILL : Cause.TABLE;
  }

  @Override
  void sent(long bytes, long now) {
    version.file.helped = true;
    record.spentNanos += version.file.volume.costOf(bytes);
  }
}
