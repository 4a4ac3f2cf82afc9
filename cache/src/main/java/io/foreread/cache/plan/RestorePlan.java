package io.foreread.cache.plan;

import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Shortfall;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.Volume;
import io.foreread.predictor.table.Familiarity;
import io.foreread.predictor.table.HotPages;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Which learned pages are restored in which pass, and what that may take. Racy, as it only steers.
 */
public final class RestorePlan {
  final HotPages pages;
  final Room room;
  final RestoreProgress progress;

  /** Pass n has the ranks below entry n, down to entry n + 1. */
  private volatile int[] bounds = {HotPages.RANKS, 1};

  private final AtomicLong namedBytes = new AtomicLong();
  private volatile long mostBytes = Long.MAX_VALUE;
  private volatile long delayNanos;
  private volatile boolean fits = true;

  /** The learned files that are restored whole, and their bytes with those of the hot set. */
  private final Set<String> wholeFiles = ConcurrentHashMap.newKeySet();

  private final AtomicLong learnedBytes = new AtomicLong();

  public RestorePlan(HotPages pages, Room room, RestoreProgress progress) {
    this.pages = pages;
    this.room = room;
    this.progress = progress;
  }

  /**
   * Says that the operator has bounded unread pages, so that the restore cannot have all the room.
   */
  public void limitTo(long bytes) {
    mostBytes = bytes;
  }

  boolean isLimited() {
    return mostBytes != Long.MAX_VALUE;
  }

  private long roomBytes() {
    return (long) (Tuning.RESTORE_ROOM * (double) Math.min(mostBytes, room.bytes()));
  }

  /** Whether the fetching at the start has taken all that it may. */
  boolean isFull() {
    return !progress.hasEnded() && progress.doneBytes() >= roomBytes();
  }

  /** What is left for the operator's files, which come before all else. */
  long spareBytes() {
    return roomBytes() - namedBytes.get();
  }

  /**
   * Counts one of those among the bytes to be fetched, as far as it fits, and returns how far that
   * is.
   */
  long admit(long bytes) {
    long fitting = Math.max(0, Math.min(bytes, spareBytes()));
    namedBytes.addAndGet(fitting);
    planAtMost(fitting);
    return fitting;
  }

  private void planAtMost(long bytes) {
    progress.plan(
        Math.max(0, Math.min(bytes, roomBytes() - progress.doneBytes() - progress.leftBytes())));
  }

  void forgetNamed() {
    namedBytes.set(0);
  }

  /** Cuts the hot set into passes. {@code familiar} says that this program has used it before. */
  void divide(boolean familiar) {
    delayNanos = familiar ? 0 : Tuning.STRANGERS_DELAY_NANOS;
    long all = pages.bytesFrom(1);
    long wanted = Math.min(all, roomBytes());
    fits = wanted == all;
    int[] cuts = new int[HotPages.RANKS];
    int passes = 0;
    cuts[0] = HotPages.RANKS;
    long before = 0;
    for (int rank = HotPages.RANKS - 1; rank > 0 && before < wanted; rank--) {
      long bytes = pages.bytesFrom(rank);
      if (bytes >= wanted
          || (double) (bytes - before)
              >= Math.max((double) before, Tuning.FIRST_PASS * (double) wanted)) {
        cuts[++passes] = bytes == all ? 1 : rank;
        before = bytes;
      }
    }
    bounds = passes == 0 ? bounds : Arrays.copyOf(cuts, passes + 1);
    learnedBytes.set(wanted);
    if (!fits) {
      progress.skipped("the coldest learned pages", Shortfall.Reason.NO_ROOM, all - wanted);
    }
    planAtMost(wanted);
  }

  /**
   * Whether there is room for all of a learned file beside the hot set. If so, that room is taken.
   */
  synchronized boolean admitsWhole(String path, long size) {
    if (!wholeFiles.contains(path)
        && !progress.hasEnded()
        && learnedBytes.get() + size <= spareBytes()) {
      wholeFiles.add(path);
      learnedBytes.addAndGet(size);
      planAtMost(size);
    }
    return !progress.hasEnded() && wholeFiles.contains(path);
  }

  int passes() {
    return bounds.length - 1;
  }

  /** The next pages of a wish's present pass, or null. */
  HotPages.@Nullable Piece nextOf(Wish wish, long gap, long longest) {
    int[] cuts = bounds;

    return wish.pass + 1 >= cuts.length
        ? null
        : pages.next(wish.path, wish.position, cuts[wish.pass + 1], cuts[wish.pass], gap, longest);
  }

  /** The time of a mount that learned pages may have taken by now. */
  double creditOf(Volume volume) {
    double age =
        (double) Math.max(0, progress.sinceStart() - delayNanos) / Tuning.RESTORE_RAMP_NANOS;
    return 1e9 * age * age * age * age + (double) Tuning.LEARNED_CREDIT * (double) volume.clock();
  }

  /** The chance that a learned page spares a wait, by what this run has read so far. */
  double chanceIn(int pass) {
    Familiarity today = pages.familiarity;
    if (today.isEvident() && today.knownShare() < Tuning.LEAST_KNOWN_SHARE) {
      return 0;
    }
    // What does not fit may be evicted unread, and is worth a try only if nothing else foresees it.
    double applies = !today.isEvident() ? 1 : fits ? today.knownShare() : today.unforeseenShare();
    // That this run reads known pages does not say that it will read all of them.
    return applies * (0.5 + 0.4 / (1 + pass));
  }
}
