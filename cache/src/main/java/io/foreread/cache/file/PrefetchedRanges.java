package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.DeviceModel;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.table.HotPages;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The parts of one file that the agent has pulled into the page cache since the program last locked
 * it. Without the agent, the first read of such a page would reach the server. So on a mount whose
 * locks leave the page cache alone, a lock must discard these pages, or the program could miss what
 * the previous holder of the lock wrote.
 */
public final class PrefetchedRanges {
  /** The file is divided into at most this many chunks, which bounds the record to 8 KiB. */
  private static final int MAX_CHUNKS = 1 << 16;

  private static final long LEAST_CHUNK_BYTES = 32 << 10;

  private static final int MOST_DOUBLINGS = 12;

  /** The reads between two locks. The owner's monitor guards it. */
  public static final class Period {
    private final BitSet chunks = new BitSet();
    private final Signal drained = new Signal();

    /** The start and end of the latest reads. Only the last page of each has been waited for. */
    private final ArrayDeque<long[]> latest = new ArrayDeque<>(1);

    private final long chunkBytes;
    private int inFlight;

    private Period(long fileSize) {
      chunkBytes = Math.max(LEAST_CHUNK_BYTES, 2 * Long.highestOneBit(fileSize / MAX_CHUNKS));
    }

    /** The last chunk stands for all that a file has grown by. */
    private int chunkOf(long position) {
      return (int) Math.min(MAX_CHUNKS - 1, position / chunkBytes);
    }
  }

  private final Volume volume;
  private final JobExecutor executor;

  /** Held while pages are discarded, so that a second lock does not return before they are gone. */
  private final Object discarding = new Object();

  @GuardedBy("this")
  private @Nullable Period current;

  @GuardedBy("discarding")
  private int discards;

  /** Zero if prefetching has never been paused. */
  private volatile long pausedUntil;

  /** Stands for the file in its volume's {@link Volume#forgottenPrefetches}. */
  private final int bit;

  PrefetchedRanges(Volume volume, long inode, JobExecutor executor) {
    this.volume = volume;
    this.executor = executor;
    this.bit = (int) BlockKey.mix(inode) & (MAX_CHUNKS - 1);
  }

  /**
   * Called as the file is forgotten. Its pages may stay, so the first lock on it will discard them
   * all.
   */
  synchronized void forgotten() {
    if (current != null) {
      synchronized (volume.forgottenPrefetches) {
        volume.forgottenPrefetches.set(bit);
      }
    }
  }

  private boolean wasForgotten() {
    synchronized (volume.forgottenPrefetches) {
      return volume.forgottenPrefetches.get(bit);
    }
  }

  /** Records a read that is about to be made. The result must be passed to {@link #end}. */
  synchronized Period begin(long position, long length, long fileSize) {
    Period period = current != null ? current : new Period(fileSize);
    current = period;
    // The kernel reads up to two windows ahead of a read, and around a page fault.
    long from = Math.max(0, position - volume.readAheadBytes / 2);
    long to = position + length + 2L * volume.readAheadBytes;
    period.chunks.set(period.chunkOf(from), period.chunkOf(to) + 1);
    period.inFlight++;
    if (length > HotPages.PAGE
        && period.latest.add(new long[] {position, position + length})
        && period.latest.size() > 2 * DeviceModel.MAX_DEPTH) {
      period.latest.remove();
    }
    return period;
  }

  synchronized void end(Period period) {
    if (--period.inFlight == 0 && period != current) {
      period.drained.raise();
    }
  }

  /**
   * Whether the program takes locks so often that prefetched pages would only be discarded again.
   */
  boolean isPaused() {
    return pausedUntil != 0 && executor.nanoTime() - pausedUntil < 0;
  }

  /**
   * Waits for the reads in flight, and discards the recorded pages. Returns false if there were
   * none.
   */
  boolean discardThrough(List<Descriptor> descriptors, LongConsumer awaitPage) {
    synchronized (discarding) {
      Period ended = endPeriod(discards == 0 && wasForgotten());
      if (ended == null) {
        return false;
      }
      if (discards++ > 0) {
        // Prefetching pauses for a second after the second lock that discards, and twice as long
        // after each further one.
        pausedUntil =
            (executor.nanoTime() + (Timeouts.SECOND << Math.min(MOST_DOUBLINGS, discards - 2))) | 1;
      }
      // The kernel does not discard a page that is still on its way.
      for (long[] range :
          volume.timedCalls.await(ended.drained) ? ended.latest : List.<long[]>of()) {
        for (long at = range[0]; at < range[1]; at += HotPages.PAGE) {
          awaitPage.accept(at);
        }
      }
      for (int first = ended.chunks.nextSetBit(0), after;
          first >= 0;
          first = ended.chunks.nextSetBit(after)) {
        after = ended.chunks.nextClearBit(first);
        for (Descriptor descriptor : descriptors) {
          descriptor.discardPages(
              first * ended.chunkBytes,
              after == MAX_CHUNKS ? Long.MAX_VALUE : after * ended.chunkBytes);
        }
      }
      return true;
    }
  }

  private synchronized @Nullable Period endPeriod(boolean withWholeFile) {
    Period ended = current == null && withWholeFile ? new Period(0) : current;
    current = null;
    if (ended != null && withWholeFile) {
      ended.chunks.set(0, MAX_CHUNKS);
    }
    if (ended != null && ended.inFlight == 0) {
      ended.drained.raise();
    }
    return ended;
  }
}
