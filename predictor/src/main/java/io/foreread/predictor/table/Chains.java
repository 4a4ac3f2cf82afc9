package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Parts;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Run;
import io.foreread.predictor.forecast.Runs;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Trains the table on first touches, and follows the chains that it predicts. */
public final class Chains {

  /** A program whose own cache has grown skips blocks of a chain, seldom more than this. */
  private static final int WINDOW = 24;

  /** More than read at once in most programs. */
  private static final int THREADS = 1 << 10;

  /**
   * Fewer threads that start together are a pool, whose first reads have nothing to do with each
   * other.
   */
  private static final int ONE_READ_THREADS = 4;

  private static final int TRIAL_EVERY = 16;

  private final SuccessorTable table;
  private final LinkRecord record;
  private final Runs runs = new Runs(WINDOW);
  private final Row row = new Row();

  /** Each thread's last two first touches and last reference. Threads that collide take turns. */
  private final long[] threads = new long[THREADS];

  private final long[] previous = new long[THREADS];
  private final long[] beforePrevious = new long[THREADS];
  private final long[] lastTicks = new long[THREADS];

  /** What has been read of each previous block, which gets its row only with its successor. */
  private final int[] previousParts = new int[THREADS];

  /** The slot of the thread that was seen last for the first time. */
  private int newcomer;

  /** Rises with each new thread, and falls with each read by a known one. */
  private int oneReadThreads;

  public Chains(SuccessorTable table) {
    this.table = table;
    this.record = new LinkRecord(table.settings());
    Arrays.fill(previous, BlockKey.NONE);
  }

  public int ahead() {
    return runs.ahead();
  }

  /** Passes over a reference; what the thread reads next is linked to nothing before it. */
  public void skip(Reference read) {
    previous[(int) read.thread() & (THREADS - 1)] = BlockKey.NONE;
  }

  /** Whether a reference begins where its thread's last first touch has ended. */
  public boolean goesOnInOrder(Reference read) {
    return previous[(int) read.thread() & (THREADS - 1)]
        == BlockKey.of(table.find(read.path()), read.first()) - 1;
  }

  /** Returns the chain that the reference continues or starts. */
  public @Nullable Run follow(Reference read, long tick) {
    int slot = (int) read.thread() & (THREADS - 1);
    if (threads[slot] != read.thread()) {
      welcome(slot, read.thread(), tick);
    } else if (oneReadThreads > 0) {
      oneReadThreads--;
    }
    long interval = Math.min(tick - lastTicks[slot], THREADS);
    lastTicks[slot] = tick;
    int file = table.number(read.path());
    if (file == FileNames.UNKNOWN) {
      skip(read);
      return null;
    }
    long firstKey = BlockKey.of(file, read.first());
    long lastKey = firstKey + read.blocks() - 1;
    Run run = runs.follow(firstKey, lastKey, read.firstTouches() != 0, tick);
    for (long rest = read.firstTouches(); rest != 0; rest &= rest - 1) {
      long key = firstKey + Long.numberOfTrailingZeros(rest);
      if (previous[slot] != key) {
        if (previous[slot] != BlockKey.NONE) {
          table.train(beforePrevious[slot], previous[slot], key);
          table.note(previous[slot], previousParts[slot], 0);
        }
        beforePrevious[slot] = previous[slot];
        previous[slot] = key;
        previousParts[slot] = partsOf(read, key);
      }
    }
    if (run instanceof Chain chain
        && !chain.tookDetour()
        && chain.keyAt(chain.consumed()) != BlockKey.NONE) {
      return chain;
    }
    if ((read.found() == Reference.Found.CACHED)
        || isSkipped(read, tick)
        || !table.read(lastKey, row)) {
      return null;
    }
    long before = previous[slot] == lastKey ? beforePrevious[slot] : previous[slot];
    var started = new Chain(table, record, row, before, lastKey, tick, (double) interval);
    runs.add(started);
    return started;
  }

  /**
   * Starting a chain takes more processor time than all else that is done for a read. So while the
   * program has what it reads and chains do not come true, only a few are started, to notice a
   * change.
   */
  private boolean isSkipped(Reference read, long tick) {
    return read.found() == Reference.Found.AT_HAND
        && record.isFailing()
        && BlockKey.mix(tick) % TRIAL_EVERY != 0;
  }

  /** Where each read has a thread of its own, the order lies between the threads. */
  private void welcome(int slot, long thread, long tick) {
    threads[slot] = thread;
    boolean inherits = oneReadThreads >= ONE_READ_THREADS;
    oneReadThreads = Math.min(2 * ONE_READ_THREADS, oneReadThreads + 1);
    previous[slot] = inherits ? previous[newcomer] : BlockKey.NONE;
    if (inherits) {
      beforePrevious[slot] = beforePrevious[newcomer];
      previousParts[slot] = previousParts[newcomer];
    }
    lastTicks[slot] = tick - 1;
    newcomer = slot;
  }

  /** Learns how much of a block is read, and how often, from a read that is no first touch. */
  public void note(Reference read) {
    int slot = (int) read.thread() & (THREADS - 1);
    long key = BlockKey.of(table.find(read.path()), read.first());
    if (previous[slot] == key) {
      previousParts[slot] |= partsOf(read, key);
    } else {
      table.note(key, partsOf(read, key), read.found() == Reference.Found.AGAIN ? 1 : 0);
    }
  }

  private int partsOf(Reference read, long key) {
    return Parts.of(read.offset(), read.length(), BlockKey.block(key), table.blockSize());
  }
}
