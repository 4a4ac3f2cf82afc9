package io.foreread.predictor.stream;

import io.foreread.predictor.forecast.BlockKey;
import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Reference.Found;
import io.foreread.predictor.forecast.RunLengths;
import io.foreread.predictor.forecast.Runs;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds forward, backward and strided runs without training, many to a file (Liu, section 3.1). A
 * read that continues no stream goes into a history table, where a later read may find it.
 */
public final class Streams {

  /** A run survives two skipped blocks. */
  private static final int WINDOW = 3;

  /** References after which a read in the history no longer counts; as many runs can interleave. */
  private static final int HISTORY_TICKS = 512;

  private static final int HISTORY_SLOTS = 1 << 14;

  /** As many strided runs can interleave. */
  private static final int STRIDE_CANDIDATES = 64;

  private static final long NEVER = Long.MIN_VALUE / 2;

  /** What the history knows of a read: the block it began in, ended in, and its exact offset. */
  private static final int BEGAN = 1;

  private static final int ENDED = 2;
  private static final int OFFSET = 3;

  private final int blockSize;
  private final Runs runs = new Runs(WINDOW);
  private final RunLengths forward = new RunLengths();
  private final RunLengths backward = new RunLengths();
  private final RunLengths strided = new RunLengths();
  private final long[] history = new long[HISTORY_SLOTS];
  private final long[] historyTicks = new long[HISTORY_SLOTS];
  private final int[] strayFiles = new int[STRIDE_CANDIDATES];
  private final long[] strayOffsets = new long[STRIDE_CANDIDATES];
  private final long[] strayTicks = new long[STRIDE_CANDIDATES];
  private int strays;

  public Streams(int blockSize) {
    this.blockSize = blockSize;
    Arrays.fill(strayTicks, NEVER);
  }

  public int ahead() {
    return runs.ahead();
  }

  /** Returns the stream that the reference continues or reveals. */
  public @Nullable BlockStream follow(Reference read, long tick) {
    int file = read.path().hashCode();
    long firstKey = BlockKey.of(file, read.first());
    if (runs.follow(firstKey, firstKey + read.blocks() - 1, true, tick)
        instanceof BlockStream known) {
      return known;
    }
    // A scan's run may end at each stall for the kernel's read-ahead. The scan then goes on at even
    // steps, which must not pass for a stride.
    boolean scans = runs.wasExpectedInOrder(firstKey);
    BlockStream found = read.found() == Found.CACHED ? null : detect(read, file, tick, scans);
    if (found != null) {
      runs.add(found);
      return found;
    }
    // The read is a run of length zero, and counts as ended until it proves otherwise.
    forward.ended(0);
    remember(file, BEGAN, read.first(), tick);
    remember(file, ENDED, read.last(), tick);
    remember(file, OFFSET, read.offset(), tick);
    int slot = strays++ & (STRIDE_CANDIDATES - 1);
    strayFiles[slot] = file;
    strayOffsets[slot] = read.offset();
    strayTicks[slot] = scans ? NEVER : tick;
    return null;
  }

  /**
   * The guess that a lone read begins a sequential run. Nothing follows it up; the history does.
   */
  public Forecast guessAfter(Reference read, long tick) {
    var guess =
        new BlockStream(read.path(), blockwise(read.last() + 1, 1), blockSize, forward, 0, tick, 1);
    guess.fileEndsAt(read.last() + 1 + read.blocks());
    guess.abandon();
    return guess;
  }

  private @Nullable BlockStream detect(Reference read, int file, long tick, boolean scans) {
    long age = tick - recall(file, ENDED, read.first() - 1);
    if (age <= HISTORY_TICKS) {
      forget(file, ENDED, read.first() - 1);
      forward.resumed(0);
      BlockStream.Shape onward = blockwise(read.last() + 1, 1);
      return new BlockStream(
          read.path(), onward, blockSize, forward, read.blocks(), tick, (double) age);
    }
    age = tick - recall(file, BEGAN, read.last() + 1);
    if (age <= HISTORY_TICKS) {
      forget(file, BEGAN, read.last() + 1);
      return new BlockStream(
          read.path(), blockwise(read.first() - 1, -1), blockSize, backward, 0, tick, (double) age);
    }
    for (int back = 1; !scans && back <= STRIDE_CANDIDATES; back++) {
      int slot = (strays - back) & (STRIDE_CANDIDATES - 1);
      long step = read.offset() - strayOffsets[slot];
      age = tick - strayTicks[slot];
      if (strayFiles[slot] == file && age <= HISTORY_TICKS && Math.abs(step) > blockSize) {
        // Chance lines up three offsets often enough, but seldom at an even pace too.
        long gap = strayTicks[slot] - recall(file, OFFSET, strayOffsets[slot] - step);
        if (gap > 0 && gap <= 2 * age + 2 && age <= 2 * gap + 2) {
          var shape = new BlockStream.Shape(read.offset() + step, step, read.length());
          return new BlockStream(read.path(), shape, blockSize, strided, 0, tick, (double) age);
        }
      }
    }
    return null;
  }

  private BlockStream.Shape blockwise(long first, int direction) {
    return new BlockStream.Shape(first * blockSize, (long) direction * blockSize, blockSize);
  }

  private void remember(int file, int kind, long value, long tick) {
    long fact = fact(file, kind, value);
    history[slotOf(fact)] = fact;
    historyTicks[slotOf(fact)] = tick;
  }

  private long recall(int file, int kind, long value) {
    long fact = fact(file, kind, value);
    return history[slotOf(fact)] == fact ? historyTicks[slotOf(fact)] : NEVER;
  }

  private void forget(int file, int kind, long value) {
    historyTicks[slotOf(fact(file, kind, value))] = NEVER;
  }

  private static long fact(int file, int kind, long value) {
    return BlockKey.mix((value << 2 | kind) + file * 0x9E3779B97F4A7C15L);
  }

  private static int slotOf(long fact) {
    return (int) fact & (HISTORY_SLOTS - 1);
  }
}
