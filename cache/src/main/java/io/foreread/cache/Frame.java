package io.foreread.cache;

import io.foreread.predictor.forecast.Forecast;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * Room for one block in RAM.
 *
 * <p>{@code pins} says who may touch the bytes. At {@link #HELD} one thread owns the frame, to load
 * or reassign it; from zero up it counts readers. Taking a pin and then checking the identity makes
 * a lookup safe without a lock, because the identity changes only while the frame is held.
 */
final class Frame {
  static final int REFUSED = -2;

  private static final int HELD = -1;
  private static final int PAGE = 4096;
  private static final int MAX_REUSES = 3;
  private static final AtomicIntegerFieldUpdater<Frame> PINS =
      AtomicIntegerFieldUpdater.newUpdater(Frame.class, "pins");

  private static final AtomicIntegerFieldUpdater<Frame> READ_ONCE =
      AtomicIntegerFieldUpdater.newUpdater(Frame.class, "read");

  final ByteBuffer slab;
  final int offset;
  private final Hazards hazards;
  private final int number;
  private volatile int pins = HELD;
  private boolean untouched = true;

  /** The identity. {@code indexed} is cleared first when the bytes stop being right. */
  @Nullable FileVersion version;

  long block;
  volatile boolean indexed;
  int length;

  /** Guarded by the lock of the index's stripe; read without it. */
  volatile @Nullable Frame nextInBucket;

  /** What is loading the frame, or has loaded it; null once it has been read. */
  volatile @Nullable Fetch fetch;

  /** Guarded by {@link Replacement}. */
  @Nullable FrameList list;

  @Nullable Frame older;
  @Nullable Frame younger;
  long nextUse;

  /** The rest is advice to the policies. It is racy, and no byte depends on it. */
  Cause cause = Cause.DEMAND;

  boolean fromDirectory;

  /** Whether the block is part of a scan, of which the predictors hear once for each strip. */
  boolean inScan;

  /** Whether the frame is to be reused as soon as its scan has gone by. */
  boolean passing;

  @Nullable Forecast forecast;
  long position;
  int touchedAt;
  byte reuses;
  private volatile int read;
  private int readFrom;
  private int readTo;

  Frame(ByteBuffer slab, int offset, Hazards hazards, int number) {
    this.hazards = hazards;
    this.number = number;
    this.slab = slab;
    this.offset = offset;
  }

  /** Has the system supply a held frame's pages, whose first touch would be taken for a stall. */
  void touchPages(int bytes) {
    for (int at = 0; untouched && at < bytes; at += PAGE) {
      slab.put(offset + at, (byte) 0);
    }
    untouched = false;
  }

  /** Gives a held frame a new identity. */
  void assign(FileVersion version, long block, Fetch fetch, Cause cause) {
    this.version = version;
    this.block = block;
    this.cause = cause;
    forecast = null;
    inScan = false;
    length = 0;
    reuses = 0;
    readFrom = Integer.MAX_VALUE;
    readTo = 0;
    read = 0;
    this.fetch = fetch;
  }

  /** Lets go of a held frame, so that it can be pinned or evicted. */
  void publish() {
    pins = 0;
  }

  /** Takes the frame if nobody is using it. */
  boolean tryHold() {
    if (!PINS.compareAndSet(this, 0, HELD)) {
      return false;
    }
    if (hazards.isPosted(number)) {
      publish();
      return false;
    }
    return true;
  }

  /** As {@link #tryPin}, for a hit. Returns what {@link #leave} takes, or {@link #REFUSED}. */
  int tryEnter(FileVersion wanted, long wantedBlock, long thread) {
    int slot = hazards.post(thread, number);
    if (slot == Hazards.NONE) {
      return tryPin(wanted, wantedBlock) ? slot : REFUSED;
    }
    if (pins != HELD && is(wanted, wantedBlock)) {
      return slot;
    }
    hazards.clear(slot);
    return REFUSED;
  }

  void leave(int slot) {
    if (slot == Hazards.NONE) {
      unpin();
    } else {
      hazards.clear(slot);
    }
  }

  boolean isBusy() {
    return pins != 0 || hazards.isPosted(number);
  }

  /** Pins the frame if it is loaded and holds the given block. */
  boolean tryPin(FileVersion wanted, long wantedBlock) {
    for (int count; (count = pins) != HELD; ) {
      if (PINS.compareAndSet(this, count, count + 1)) {
        if (is(wanted, wantedBlock)) {
          return true;
        }
        unpin();
        return false;
      }
    }
    return false;
  }

  void unpin() {
    PINS.decrementAndGet(this);
  }

  boolean is(FileVersion wanted, long wantedBlock) {
    return version == wanted && block == wantedBlock && indexed;
  }

  boolean isStale() {
    FileVersion owner = version;
    return !indexed || owner == null || owner.dropped;
  }

  boolean wasRead() {
    return read != 0;
  }

  /** True for exactly one reader of each block that is loaded. */
  boolean takeFirstRead() {
    return read == 0 && READ_ONCE.compareAndSet(this, 0, 1);
  }

  /**
   * Notes which bytes were read, and tells whether that added to {@link #reuses}. Going through a
   * block in small steps is one use; only bytes read twice are a reuse.
   */
  boolean noteRead(int from, int to) {
    if (reuses == MAX_REUSES) {
      return false;
    }
    boolean again = from < readTo && to > readFrom;
    if (again) {
      reuses = (byte) Math.min(MAX_REUSES, reuses + 1);
    }
    readFrom = again ? from : Math.min(from, readFrom);
    readTo = again ? to : Math.max(to, readTo);
    return again;
  }

  /** Says that a forecast expects the block at one of its positions. */
  void expect(Forecast by, long at, boolean scan) {
    position = at;
    inScan = scan;
    forecast = by;
  }

  /** Whether a live forecast says that the program is about to read the block. */
  boolean isAwaited() {
    Forecast by = forecast;
    return by != null && by.awaits(position);
  }
}
