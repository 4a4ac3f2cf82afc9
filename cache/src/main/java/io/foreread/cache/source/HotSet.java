package io.foreread.cache.source;

import io.foreread.cache.base.Cause;
import io.foreread.cache.prefetch.Candidate;
import io.foreread.disks.device.DeviceModel;
import io.foreread.predictor.table.Familiarity;
import io.foreread.predictor.table.HotPages;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The pages that earlier runs have read, as far as they fit, in the order in which to fetch them.
 * That is a few passes, the pages that were used most and earliest first, each in the order of the
 * file.
 */
final class HotSet {
  /** The first pass has this part of all pages, and each further one as many as those before it. */
  private static final int FIRST_PASS = 16;

  /**
   * If fewer of this run's first reads are of known pages, the past does not apply. Chance alone
   * can explain that many.
   */
  private static final double LEAST_KNOWN_SHARE = 1.0 / 3;

  /** The bytes that fit, and those that do not. */
  final long bytes;

  final long leftOutBytes;

  private final HotPages pages;

  /** Pass n has the ranks below entry n, down to entry n + 1. */
  private final List<Integer> bounds = new ArrayList<>(List.of(HotPages.RANKS));

  HotSet(HotPages pages, long room) {
    this.pages = pages;
    long all = pages.bytesFrom(1);
    this.bytes = Math.max(0, Math.min(all, room));
    this.leftOutBytes = all - bytes;
    long before = 0;
    for (int rank = HotPages.RANKS - 1; rank > 0 && before < bytes; rank--) {
      long upToHere = pages.bytesFrom(rank);
      if (upToHere >= bytes || upToHere - before >= Math.max(before, bytes / FIRST_PASS)) {
        bounds.add(upToHere == all ? 1 : rank);
        before = upToHere;
      }
    }
  }

  /** Goes through the pages of one file. */
  final class Cursor {
    private final String path;
    private int pass;
    private long position;

    Cursor(String path) {
      this.path = path;
    }

    /**
     * The next pages, or null at the end. {@code gapAt} is the longest gap to include, by where
     * they begin.
     */
    @Nullable Candidate next(LongUnaryOperator gapAt, long longest, boolean contended) {
      for (; pass + 1 < bounds.size() && chance(contended) > 0; pass++, position = 0) {
        int least = bounds.get(pass + 1);
        HotPages.Piece first = pages.next(path, position, least, bounds.get(pass), 0, 1);
        long gap = first == null ? 0 : gapAt.applyAsLong(first.from());
        HotPages.Piece piece =
            first == null
                ? null
                : pages.next(path, first.from(), least, bounds.get(pass), gap, longest);
        if (piece != null) {
          position = piece.to();
          double trips =
              Math.max(
                  piece.reads(),
                  (double) (piece.to() - piece.from()) / DeviceModel.USUAL_REQUEST_BYTES);
          return new Candidate(
              path, piece.from(), piece.to(), Cause.HOT_SET, chance(contended), trips);
        }
      }
      return null;
    }

    /**
     * The chance that a page of this pass spares a wait, by what this run has read so far. Its
     * first few reads count only while it is waiting for the device.
     */
    double chance(boolean contended) {
      Familiarity today = pages.familiarity;
      if (today.isEvident() && today.knownShare() < LEAST_KNOWN_SHARE) {
        return 0;
      }
      // What does not fit may be evicted unread, and is worth a try only if nothing else predicts
      // it.
      double applies =
          !today.isEvident()
              ? (contended ? today.expectedShare() : 1)
              : leftOutBytes == 0 ? today.knownShare() : today.unforeseenShare();
      // That this run reads known pages does not say that it will read all of them.
      return applies * (0.5 + 0.4 / (1 + pass));
    }
  }
}
