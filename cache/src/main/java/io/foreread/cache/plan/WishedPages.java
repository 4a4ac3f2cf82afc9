package io.foreread.cache.plan;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;
import io.foreread.predictor.table.HotPages;

/** The offer of a {@link Wish}, while its file is open. */
final class WishedPages extends Offer {
  /** Whoever has made the offer. */
  interface Owner extends Completion {
    /** Whether the mount's time may be spent on learned pages just now. */
    boolean hasCredit();

    /** Hears of the mount's time that a request will take. */
    void requested(double nanos);

    /** It must not wait. */
    void withdrawn();
  }

  private final Wish wish;
  private final RestorePlan plan;
  private final PrefetchTarget target;
  private final Owner owner;
  private final boolean mayBridgeGaps;

  /** How densely the present piece has been read. */
  private double readsPerByte;

  /** What the latest request has found cached, as the pages of an earlier pass are. */
  private long passedOver;

  /**
   * How many groups of its pages are known, and how far it has been fetched with all that lies
   * between.
   */
  private final long groups;

  private long filledTo;

  private volatile boolean calledOff;

  WishedPages(
      FileVersion version,
      Wish wish,
      RestorePlan plan,
      PrefetchTarget target,
      Owner owner,
      boolean mayBridgeGaps) {
    super(version);
    this.wish = wish;
    this.plan = plan;
    this.target = target;
    this.owner = owner;
    this.mayBridgeGaps = mayBridgeGaps;
    this.groups = wish.whole ? 0 : plan.pages.groupsOf(wish.path);
  }

  /** Has it withdrawn in the scheduler's next round. */
  void callOff() {
    calledOff = true;
  }

  @Override
  double gain(long now) {
    if (isOver() || (next >= end && !findPiece())) {
      return 0;
    }
    if (wish.whole) {
      return 1e6 / (double) (1 + wish.turn);
    }
    if (!owner.hasCredit()) {
      return 0;
    }
    Volume volume = version.file.volume;
    long bytes = Math.min(end - next, requestBytes());
    double harm =
        volume.waiting.threads()
            * (volume.busyShare(now) * volume.costOf(bytes) + plan.room.costOf(version, bytes));
    double saving =
        Math.max(1, readsPerByte * (double) bytes)
                * Math.max(volume.missNanos(), volume.device.gauge().latency())
            - harm;
    return Price.gain(
        plan.chanceIn(wish.pass), saving, Math.max(harm, Price.wasteOf(volume, bytes)));
  }

  /** It is asked for each piece, since the first ones measure the link. */
  private boolean isBestFetchedWhole() {
    Volume volume = version.file.volume;
    double requests = (double) version.size / volume.readAheadBytes;
    return mayBridgeGaps
        && version.watched
        && !version.file.isChanging()
        && volume.costOf(version.size) + requests * Tuning.DRIVER_NANOS
            < Tuning.WHOLE_FILE_MARGIN
                * (double) groups
                * (volume.costOf(HotPages.PAGE) + Tuning.DRIVER_NANOS)
        && plan.admitsWhole(wish.path, version.size);
  }

  private boolean findPiece() {
    if (filledTo < version.size && isBestFetchedWhole()) {
      next = filledTo;
      end = Math.min(version.size, filledTo + Tuning.LONGEST_PIECE);
      filledTo = end;
      readsPerByte = (double) groups / (double) version.size;
      return true;
    }
    filledTo = version.size;
    Volume volume = version.file.volume;
    // Reading through a gap is cheaper than another request.
    long gap =
        mayBridgeGaps
            ? (long)
                (volume.costOf(HotPages.PAGE)
                    / volume.costOf(volume.readAheadBytes)
                    * volume.readAheadBytes)
            : 0;
    for (; !wish.isMet(); wish.pass++, wish.position = 0) {
      HotPages.Piece piece =
          wish.whole
              ? new HotPages.Piece(wish.position, wish.plannedBytes, 1)
              : plan.nextOf(wish, gap, Tuning.LONGEST_PIECE);
      if (piece != null && piece.from() < Math.min(piece.to(), version.size)) {
        next = piece.from();
        end = Math.min(version.size, piece.to());
        readsPerByte = (double) piece.reads() / (double) (end - next);
        return true;
      }
    }
    return false;
  }

  /**
   * What the operator has named is no guess, nor are the pages of a restore that the program is
   * evidently waiting for, on a link with room.
   */
  @Override
  boolean isAllowed(long now) {
    Volume volume = version.file.volume;
    boolean awaited =
        !plan.progress.hasEnded()
            && volume.isRoomy(now)
            && plan.pages.familiarity.missedShare() > Tuning.AWAITED_SHARE / 2;
    if (awaited) {
      volume.device.gauge().awaited();
    }
    return wish.whole || awaited || super.isAllowed(now);
  }

  @Override
  boolean isOver() {
    return calledOff || wish.isMet() || plan.isFull() || !version.file.isOpenForReading();
  }

  @Override
  Cause cause() {
    return wish.whole ? Cause.HINT : Cause.TABLE;
  }

  @Override
  long fetch(PrefetchTarget into, long most) {
    passedOver = into.heldFrom(version, next, end);
    return into.fetchNext(version, next, end, most, cause(), owner);
  }

  @Override
  void sent(long movedBy, long now) {
    long bytes = Math.max(0, movedBy - passedOver);
    wish.position = next;
    version.file.helped = true;
    if (!plan.isLimited() && (wish.whole || !plan.progress.hasEnded())) {
      target.exempt(bytes);
    }
    owner.requested(wish.whole || bytes == 0 ? 0 : version.file.volume.costOf(bytes));
  }

  @Override
  void withdrawn() {
    owner.withdrawn();
  }
}
