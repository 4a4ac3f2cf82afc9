package io.foreread.cache.ram;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.FileVersion;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.RecentBlocks;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * Room for one block in RAM.
 *
 * <p>{@code pins} says who may touch the bytes. At {@link #HELD} one thread owns the frame, to load
 * or reassign it; from zero up it counts the threads that copy from it. Taking a pin and then
 * checking the identity makes a lookup safe without a lock, because that changes only while the
 * frame is held.
 */
public final class Frame extends FrameList.Link {

  private static final int HELD = -1;

  /** As much heat as the directories keep for a block. */
  private static final int MAX_REUSES = 3;

  private static final AtomicIntegerFieldUpdater<Frame> PINS =
      AtomicIntegerFieldUpdater.newUpdater(Frame.class, "pins");
  private static final AtomicIntegerFieldUpdater<Frame> READ_ONCE =
      AtomicIntegerFieldUpdater.newUpdater(Frame.class, "read");

  private final ByteBuffer slab;
  private final int offset;

  private volatile int pins = HELD;

  /** The identity. {@code indexed} is cleared when the bytes stop being right. */
  private @Nullable FileVersion version;

  private long block;
  private volatile boolean indexed;
  private int length;

  /** Changed under the lock of the index's stripe; read without it. */
  private volatile @Nullable Frame nextInBucket;

  /** What is loading the frame, or has loaded it; null once it has been read. */
  private volatile @Nullable Load load;

  /** The rest is advice to the policies. It is racy, and no byte depends on it. */
  private Cause cause = Cause.DEMAND;

  private boolean fromDirectory;

  private @Nullable Forecast forecast;
  private long position;
  private long hintedFor;
  private int touchedAt;
  private byte reuses;
  private volatile int read;
  private int readFrom;
  private int readTo;

  Frame(ByteBuffer slab, int offset) {
    this.slab = slab;
    this.offset = offset;
  }

  /** Gives a held frame a new identity. */
  void assign(FileVersion newVersion, long newBlock, Load by) {
    version = newVersion;
    block = newBlock;
    cause = by.cause();
    fromDirectory = by.servedAs() == Served.DIRECTORY;

    forecast = null;

    length = 0;
    reuses = 0;
    readFrom = Integer.MAX_VALUE;
    readTo = 0;
    read = 0;
    load = by;
  }

  void clear() {
    version = null;
    forecast = null;
    load = null;
  }

  /** Only a frame that is not stale is sure to have one. */
  public FileVersion version() {
    return requireNonNull(version);
  }

  public long block() {
    return block;
  }

  /** The request that brings its bytes, until they have first been read. */
  public @Nullable Load load() {
    return load;
  }

  public Cause cause() {
    return cause;
  }

  public boolean isFromDirectory() {
    return fromDirectory;
  }

  /** Zero until its bytes have come. */
  public int length() {
    return length;
  }

  /** How often its bytes have been read again, up to a small limit. */
  public int reuses() {
    return reuses;
  }

  void forgetReuses() {
    reuses = 0;
  }

  @Nullable Frame nextInBucket() {
    return nextInBucket;
  }

  void chainTo(@Nullable Frame next) {
    nextInBucket = next;
  }

  boolean isIndexed() {
    return indexed;
  }

  void indexed(boolean is) {
    indexed = is;
  }

  long hintedFor() {
    return hintedFor;
  }

  void hintedFor(long key) {
    hintedFor = key;
  }

  /** Gives a held frame its bytes. */
  public void loaded(ByteBuffer from, int index, int bytes) {
    slab.put(offset, from, index, bytes);
    length = bytes;
  }

  /** Copies from a pinned frame into an array, a buffer or nothing, and tells whether it could. */
  public boolean copyTo(@Nullable Object into, int index, int from, int count) {
    return from + count <= length && copy(slab, offset + from, into, index, count);
  }

  /** The same from any buffer. */
  public static boolean copy(
      ByteBuffer source, int from, @Nullable Object into, int index, int count) {
    try {
      if (into instanceof byte[] array) {
        source.get(from, array, index, count);
      } else if (into instanceof ByteBuffer buffer) {
        buffer.put(index, source, from, count);
      }
      return true;
    } catch (RuntimeException closedOrConfined) {
      return false;
    }
  }

  /** Lets go of a held frame, so that it can be pinned or evicted. */
  void publish() {
    pins = 0;
  }

  /** Takes the frame if nobody is using it. */
  boolean tryHold() {
    return PINS.compareAndSet(this, 0, HELD);
  }

  boolean isBusy() {
    return pins != 0;
  }

  /** Pins the frame if it is loaded and holds the given block. */
  public boolean tryPin(FileVersion wanted, long wantedBlock) {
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

  public void unpin() {
    PINS.decrementAndGet(this);
  }

  public boolean is(FileVersion wanted, long wantedBlock) {
    return version == wanted && block == wantedBlock && indexed;
  }

  boolean isStale() {
    FileVersion owner = version;
    return !indexed || owner == null || owner.dropped;
  }

  public boolean wasRead() {
    return read != 0;
  }

  public boolean wasReadLately(RecentBlocks recent) {
    return wasRead() && recent.isCurrent(touchedAt);
  }

  /**
   * Notes a read that the predictors know of. True for exactly one for each block that is loaded.
   */
  public boolean noteUse(RecentBlocks recent) {
    touchedAt = recent.now();
    forecast = null;

    boolean first = read == 0 && READ_ONCE.compareAndSet(this, 0, 1);
    if (first) {
      load = null;
    }
    return first;
  }

  /**
   * Notes which bytes were read, and tells whether that added to {@link #reuses}. Going through a
   * block in small steps is one use; only bytes read twice are a reuse.
   */
  public boolean noteRead(int from, int to) {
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
  public void expect(Forecast by, long at) {
    position = at;
    forecast = by;
  }

  public boolean isExpected() {
    return forecast != null;
  }

  /** Whether a live forecast says that the program is about to read the block. */
  boolean isAwaited() {
    Forecast by = forecast;
    return by != null && by.awaits(position);
  }
}
