package io.foreread.cache;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Finds the frame of a block. Changes lock one stripe; {@link #peek} locks nothing, and can be led
 * astray by a frame that moves to another bucket under it, so only {@link #find} proves an absence.
 */
final class FrameIndex {
  private static final int STRIPES = 64;
  private static final int LONGEST_PEEK = 16;

  private final AtomicReferenceArray<@Nullable Frame> buckets;
  private final Object[] stripes = new Object[STRIPES];

  FrameIndex(int frames) {
    buckets = new AtomicReferenceArray<>(Math.max(STRIPES, Integer.highestOneBit(frames) * 2));
    for (int stripe = 0; stripe < STRIPES; stripe++) {
      stripes[stripe] = new Object();
    }
  }

  @Nullable Frame peek(Content content, long block) {
    return search(bucketOf(content, block), content, block, LONGEST_PEEK);
  }

  @Nullable Frame find(Content content, long block) {
    int bucket = bucketOf(content, block);
    synchronized (stripes[bucket % STRIPES]) {
      return search(bucket, content, block, Integer.MAX_VALUE);
    }
  }

  /** Adds a held frame under its identity, unless another frame is there already. */
  boolean add(Frame frame, Content content) {
    int bucket = bucketOf(content, frame.block);
    synchronized (stripes[bucket % STRIPES]) {
      if (search(bucket, content, frame.block, Integer.MAX_VALUE) != null) {
        return false;
      }
      frame.nextInBucket = buckets.get(bucket);
      frame.indexed = true;
      buckets.set(bucket, frame);
      return true;
    }
  }

  /** Removes and returns a block's frame, whatever state it is in. */
  @Nullable Frame remove(Content content, long block) {
    int bucket = bucketOf(content, block);
    synchronized (stripes[bucket % STRIPES]) {
      Frame frame = search(bucket, content, block, Integer.MAX_VALUE);
      if (frame != null) {
        unchain(bucket, frame);
      }
      return frame;
    }
  }

  /** Removes a frame that the caller holds. */
  void remove(Frame frame) {
    Content content = frame.content;
    if (content != null && frame.indexed) {
      int bucket = bucketOf(content, frame.block);
      synchronized (stripes[bucket % STRIPES]) {
        if (frame.indexed) {
          unchain(bucket, frame);
        }
      }
    }
  }

  private void unchain(int bucket, Frame frame) {
    frame.indexed = false;
    Frame before = buckets.get(bucket);
    if (before == frame) {
      buckets.set(bucket, frame.nextInBucket);
      return;
    }
    while (requireNonNull(before).nextInBucket != frame) {
      before = before.nextInBucket;
    }
    before.nextInBucket = frame.nextInBucket;
  }

  private @Nullable Frame search(int bucket, Content content, long block, int steps) {
    Frame frame = buckets.get(bucket);
    for (; frame != null && steps > 0; frame = frame.nextInBucket, steps--) {
      if (frame.is(content, block)) {
        return frame;
      }
    }
    return null;
  }

  /** Neighbouring blocks get neighbouring buckets, which is kind to the processor's cache. */
  private int bucketOf(Content content, long block) {
    return (int) ((((content.seed + (block >>> 4)) * 0x9E3779B97F4A7C15L) >>> 32) + (block & 15))
        & (buckets.length() - 1);
  }
}
