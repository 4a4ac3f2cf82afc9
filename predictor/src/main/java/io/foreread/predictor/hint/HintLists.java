package io.foreread.predictor.hint;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.Reference;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the program has disclosed of its future reads (Patterson et al., "Informed Prefetching and
 * Caching", 1995). Each disclosing thread has its own order; any thread may do the reading.
 *
 * <p>Only the thread that predicts changes the lists. It does so under this object's monitor, since
 * eviction asks for {@link #nextUse} from any thread.
 */
public final class HintLists {
  /** The answer of {@link #nextUse} for a block that no hint covers. */
  public static final long NEVER = Long.MAX_VALUE;

  private static final int MAX_LISTS = 64;

  /** A read may pass over this many hints, or blocks of one, and still count as in order. */
  private static final int TOLERANCE = 16;

  /** A list is abandoned after this many references that it did not expect, or this long. */
  private static final long TIMEOUT_TICKS = 16_384;

  private static final long TIMEOUT_NANOS = 300_000_000_000L;

  private final Map<Long, HintList> lists = new LinkedHashMap<>();
  private final HintIndex index = new HintIndex();
  private final int blockSize;
  private final int capacity;
  private volatile int pending;
  private volatile long progress;
  private volatile int withdrawals;
  private long nanos;
  private double accuracy = 1;

  /** {@code capacity} is the most hints that may be pending. */
  public HintLists(int blockSize, int capacity) {
    this.blockSize = blockSize;
    this.capacity = capacity;
  }

  public int capacity() {
    return capacity;
  }

  public int pending() {
    return pending;
  }

  /** How many hinted blocks the program has gone through: the clock of {@link #nextUse}. */
  public long progress() {
    return progress;
  }

  /**
   * Changes whenever hints were dropped unread, which voids earlier answers of {@link #nextUse}.
   */
  public int withdrawals() {
    return withdrawals;
  }

  /**
   * Appends a range to a thread's list. A range may reach past the end of its file.
   *
   * @return the list, or null if there is no room for the hint
   */
  public synchronized @Nullable Forecast disclose(
      long thread, String path, long offset, long length, long tick) {
    long first = offset / blockSize;
    long last =
        length > Long.MAX_VALUE - offset ? Long.MAX_VALUE : (offset + length - 1) / blockSize;
    if (pending >= capacity || first > BlockKey.MAX_BLOCK) {
      return null;
    }
    HintList list = lists.get(thread);
    if (list == null) {
      if (lists.size() == MAX_LISTS) {
        cancel(lists.keySet().iterator().next());
      }
      list = new HintList(this);
      list.lastTick = tick;
      lists.put(thread, list);
    }
    list.lastNanos = nanos;
    Hint hint = list.append(path, first, Math.min(last, BlockKey.MAX_BLOCK) + 1);
    if (length > 0 && last < BlockKey.MAX_BLOCK) {
      hint.firstParts = Parts.of(offset, length, first, blockSize);
      hint.lastParts = Parts.of(offset, length, last, blockSize);
    }
    index.add(hint);
    pending++;
    return list;
  }

  /** Drops all of a thread's hints. */
  public synchronized void cancel(long thread) {
    HintList list = lists.remove(thread);
    if (list != null) {
      list.clear();
      withdrawals++;
    }
  }

  /** Notes the time, and tells whether {@link #expire} has work to do. Any thread may call it. */
  public synchronized boolean anyAbandoned(long tick, long nowNanos) {
    boolean any = false;
    boolean first = nanos == 0;
    nanos = nowNanos;
    for (HintList list : lists.values()) {
      list.lastNanos = first ? nowNanos : list.lastNanos;
      any |= isAbandoned(list, tick);
    }
    return any;
  }

  /** Drops the lists that the program has stopped following. */
  public synchronized void expire(long tick) {
    for (var entry : new ArrayList<>(lists.entrySet())) {
      if (isAbandoned(entry.getValue(), tick)) {
        Hint head = entry.getValue().head();
        if (head != null && head.next != null) {
          judge(false);
        }
        cancel(entry.getKey());
      }
    }
  }

  private boolean isAbandoned(HintList list, long tick) {
    return tick - list.lastTick > TIMEOUT_TICKS || nanos - list.lastNanos > TIMEOUT_NANOS;
  }

  /** Says how long a file is, and returns the list that now has more to fetch, if any. */
  public synchronized @Nullable Forecast fileEndsAt(String path, long blocks) {
    Hint hint = pending == 0 ? null : index.soonest(path, Math.max(0, blocks - 1));
    if (hint == null || hint.fileBlocks >= 0) {
      return null;
    }
    hint.list.learnLength(hint, blocks);
    return hint.list;
  }

  /** The {@link #progress} at which the block will next be read, or {@link #NEVER}. */
  public long nextUse(String path, long block) {
    if (pending == 0) {
      return NEVER;
    }
    synchronized (this) {
      Hint hint = index.soonest(path, block);
      return hint == null ? NEVER : progress + hint.list.distanceTo(hint, block) * lists.size();
    }
  }

  public int lists() {
    return lists.size();
  }

  double accuracy() {
    return accuracy;
  }

  synchronized void dropped(Hint hint) {
    index.remove(hint);
    pending--;
  }

  /** Returns the list that expected the read. */
  public @Nullable Forecast follow(Reference read, long tick) {
    if (pending == 0) {
      return null;
    }
    synchronized (this) {
      Hint hint = index.soonest(read.path(), read.last());
      if (hint == null) {
        return null;
      }
      HintList list = hint.list;
      Hint head = requireNonNull(list.head());
      long skipped = hint.serial - head.serial - 1;
      long intoHint = hint == head ? list.distanceTo(hint, read.last()) : read.last() - hint.first;
      if (skipped > TOLERANCE || intoHint > TOLERANCE + read.blocks()) {
        // One read far ahead is chance. A second one just after it means the program has jumped.
        Hint earlier = list.strayedInto;
        list.strayedInto = hint;
        if (earlier == null || hint.serial < earlier.serial || hint.serial > earlier.serial + 2) {
          return null;
        }
      }
      list.strayedInto = null;
      for (long wrong = Math.min(skipped, TOLERANCE); wrong > 0; wrong--) {
        judge(false);
      }
      judge(true);
      list.lastNanos = nanos;
      progress += list.reach(hint, read.last(), tick);
      return list;
    }
  }

  private void judge(boolean right) {
    accuracy += ((right ? 1 : 0) - accuracy) / 32;
  }
}
