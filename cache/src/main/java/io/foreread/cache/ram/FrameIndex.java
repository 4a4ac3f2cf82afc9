package io.foreread.cache.ram;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.file.FileVersion;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Finds the frame of a block. Changes lock one stripe; {@link #peek} locks nothing, and can be led
 * astray by a frame that moves to another bucket under it, so only {@link #find} proves an absence.
 */
public final class FrameIndex {
  /** More than there are processors to contend for them. */
  private static final int STRIPES = 64;

  /** Buckets hold one or two frames, so a longer walk has been led astray. */
  private static final int LONGEST_PEEK = 16;

  private final AtomicReferenceArray<@Nullable Frame> buckets;
  private final Object[] stripes = new Object[STRIPES];

  FrameIndex(int frames) {
    buckets = new AtomicReferenceArray<>(Math.max(STRIPES, Integer.highestOneBit(frames) * 2));
    for (int stripe = 0; stripe < STRIPES; stripe++) {
      stripes[stripe] = new Object();
    }
  }

  public @Nullable Frame peek(FileVersion version, long block) {
    return search(bucketOf(version, block), version, block, LONGEST_PEEK);
  }

  public @Nullable Frame find(FileVersion version, long block) {
    int bucket = bucketOf(version, block);
    synchronized (stripes[bucket % STRIPES]) {
      return search(bucket, version, block, Integer.MAX_VALUE);
    }
  }

  /** Adds a held frame under its identity, unless another frame is there already. */
  boolean add(Frame frame) {
    FileVersion version = frame.version();
    int bucket = bucketOf(version, frame.block());
    synchronized (stripes[bucket % STRIPES]) {
      if (search(bucket, version, frame.block(), Integer.MAX_VALUE) != null) {
        return false;
      }
      frame.chainTo(buckets.get(bucket));
      frame.indexed(true);
      buckets.set(bucket, frame);
      return true;
    }
  }

  /** Removes and returns a block's frame, whatever state it is in. */
  @Nullable Frame remove(FileVersion version, long block) {
    int bucket = bucketOf(version, block);
    synchronized (stripes[bucket % STRIPES]) {
      Frame frame = search(bucket, version, block, Integer.MAX_VALUE);
      if (frame != null) {
        unchain(bucket, frame);
      }
      return frame;
    }
  }

  /** Removes a frame that the caller holds. */
  public void remove(Frame frame) {
    if (frame.isIndexed()) {
      int bucket = bucketOf(frame.version(), frame.block());
      synchronized (stripes[bucket % STRIPES]) {
        if (frame.isIndexed()) {
          unchain(bucket, frame);
        }
      }
    }
  }

  /**
   * The holder of a frame that is not indexed may reuse it at once, without this stripe's lock. So
   * the flag is cleared last, when the frame has left its chain.
   */
  private void unchain(int bucket, Frame frame) {
    Frame next = frame.nextInBucket();
    Frame before = buckets.get(bucket);
    if (before == frame) {
      buckets.set(bucket, next);
    } else {
      while (requireNonNull(before).nextInBucket() != frame) {
        before = before.nextInBucket();
      }
      before.chainTo(next);
    }
    frame.indexed(false);
  }

  private @Nullable Frame search(int bucket, FileVersion version, long block, int steps) {
    Frame frame = buckets.get(bucket);
    for (; frame != null && steps > 0; frame = frame.nextInBucket(), steps--) {
      if (frame.is(version, block)) {
        return frame;
      }
    }
    return null;
  }

  /** Neighbouring blocks get neighbouring buckets, which is kind to the processor's cache. */
  private int bucketOf(FileVersion version, long block) {
    return (int) ((((version.seed + (block >>> 4)) * 0x9E3779B97F4A7C15L) >>> 32) + (block & 15))
        & (buckets.length() - 1);
  }
}
