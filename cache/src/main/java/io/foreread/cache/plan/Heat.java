package io.foreread.cache.plan;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.HotPages;
import org.jspecify.annotations.Nullable;

/**
 * How densely ranges have stalled, at sizes from a quarter of a mebibyte to a whole file. A miss
 * costs as much as a megabyte or so of transfer, so a range that keeps stalling is cheaper to fetch
 * than to wait for: the rent-or-buy rule. A small hot file is so fetched whole, and a hot part of a
 * huge one alone.
 *
 * <p>The counts are a bounded table in which the coldest of a set makes way. The monitor guards it.
 */
final class Heat {
  /** Far more ranges than could stall between two misses of one that is worth buying. */
  private static final int SLOTS = 1 << 15;

  private static final int WAYS = 4;

  private final Room room;
  private final HotPages pages;
  private final long[] keys = new long[SLOTS];
  private final float[] misses = new float[SLOTS];
  private final float[] waited = new float[SLOTS];
  private final int[] epochs = new int[SLOTS];

  /** A bit for each place that has stalled, by its hash. */
  private final long[] places = new long[SLOTS];

  /** The file of the latest purchase, and the saving that it should come to. */
  private @Nullable CachedFile latestBought;

  private double dueSaving;

  Heat(Room room, HotPages pages) {
    this.pages = pages;
    this.room = room;
  }

  /**
   * Takes in a scattered read that has waited, and returns the largest range around it that is now
   * worth buying, or null.
   */
  synchronized @Nullable HotRange missed(
      FileVersion version, long position, long nanos, PrefetchTarget target) {
    Volume volume = version.file.volume;
    settleIfClosed();
    double trust = volume.payback.trust(volume.clock());
    long place = 1L << BlockKey.mix(position);
    HotRange best = null;
    for (long size = Tuning.SMALLEST_RANGE;
        size < 4 * Math.max(Tuning.SMALLEST_RANGE, version.size);
        size *= 4) {
      long from = position & -size;
      long bytes = Math.min(size, version.size - from);
      int slot = slotOf(version, from, size);
      // One page that is evicted again and again says nothing of its neighbours.
      if ((places[slot] & place) != 0 && Long.bitCount(places[slot]) < Long.SIZE / 2) {
        continue;
      }
      places[slot] |= place;
      misses[slot]++;
      waited[slot] += (float) nanos;
      double promise = trust * Price.readsToCome(misses[slot]) / misses[slot] * waited[slot];
      if (bytes > 0 && promise >= Price.ofRange(version, bytes, target)) {
        if (promise < Tuning.EVICTION_MARGIN * room.costOf(version, bytes)) {
          // A larger range must not seem hot for the sake of this part.
          return best;
        }
        best = new HotRange(this, room, version, from, size, promise, target);
      }
    }
    return best;
  }

  /** Has a range pay anew before it is bought again. */
  synchronized void bought(FileVersion version, long from, long size) {
    clear(slotOf(version, from, size));
  }

  /** Hears of each part of a purchase, and what it has cost. */
  synchronized void fetched(FileVersion version, long from, long to, double nanos) {
    if (version.file.readNatively) {
      // Its reads of the range will not show, so the fill cannot be judged, and the next run is
      // told.
      pages.presume(version.path, from, to);
      version.file.filled = true;
      return;
    }
    version.file.volume.payback.spent(nanos);
    if (version.file != latestBought) {
      latestBought = version.file;
      dueSaving = (double) version.file.savedNanos;
    }
    dueSaving += Tuning.PAYBACK_MARGIN * nanos;
  }

  /** A program that samples one file after another shows so when it closes each. */
  private void settleIfClosed() {
    CachedFile file = latestBought;
    if (file != null && !file.isOpenForReading()) {
      latestBought = null;
      file.volume.payback.owes(
          Tuning.PAYBACK_MARGIN * Math.max(0, dueSaving - (double) file.savedNanos));
    }
  }

  private void clear(int slot) {
    misses[slot] = 0;
    waited[slot] = 0;
    places[slot] = 0;
  }

  private int slotOf(FileVersion version, long from, long size) {
    long key = BlockKey.mix(version.seed + from + size / 2) | 1;
    int first = (int) (key >>> 32) & (SLOTS - WAYS);
    int coldest = first;
    for (int slot = first; slot < first + WAYS; slot++) {
      fade(slot);
      if (keys[slot] == key) {
        return slot;
      }
      coldest = misses[slot] < misses[coldest] ? slot : coldest;
    }
    keys[coldest] = key;
    clear(coldest);
    return coldest;
  }

  private void fade(int slot) {
    int age = room.epoch() - epochs[slot];
    if (age != 0) {
      misses[slot] = Math.scalb(misses[slot], -Math.abs(age));
      waited[slot] = Math.scalb(waited[slot], -Math.abs(age));
      places[slot] = misses[slot] < 1.0 / Long.SIZE ? 0 : places[slot];
      epochs[slot] += age;
    }
  }
}
