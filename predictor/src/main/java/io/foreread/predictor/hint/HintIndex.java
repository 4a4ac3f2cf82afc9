package io.foreread.predictor.hint;

import static java.util.Objects.requireNonNull;

import io.foreread.predictor.forecast.BlockKey;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds the pending hints that cover a block. A hint is filed under its length, rounded up to a
 * power of two, and the cell of that size in which it begins, so a block has two cells to search
 * for each size in use.
 */
final class HintIndex {
  /** A cell with more is searched no further; they are in the order of disclosure. */
  private static final int SEARCHED = 32;

  private final Map<Long, ArrayDeque<Hint>> cells = new HashMap<>();
  private final int[] hintsOfSize = new int[Long.SIZE];
  private long sizes;

  void add(Hint hint) {
    int size = sizeOf(hint);
    cells
        .computeIfAbsent(cell(hint.path, size, hint.first >> size), cell -> new ArrayDeque<>(2))
        .add(hint);
    hintsOfSize[size]++;
    sizes |= 1L << size;
  }

  void remove(Hint hint) {
    int size = sizeOf(hint);
    Long cell = cell(hint.path, size, hint.first >> size);
    ArrayDeque<Hint> hints = requireNonNull(cells.get(cell));
    hints.remove(hint);
    if (hints.isEmpty()) {
      cells.remove(cell);
    }
    if (--hintsOfSize[size] == 0) {
      sizes &= ~(1L << size);
    }
  }

  /** The hint under which the program will next read the block. */
  @Nullable Hint soonest(String path, long block) {
    Hint soonest = null;
    for (long rest = sizes; rest != 0; rest &= rest - 1) {
      int size = Long.numberOfTrailingZeros(rest);
      for (long cell = Math.max(0, (block >> size) - 1); cell <= block >> size; cell++) {
        soonest = sooner(cells.get(cell(path, size, cell)), path, block, soonest);
      }
    }
    return soonest;
  }

  private static @Nullable Hint sooner(
      @Nullable ArrayDeque<Hint> hints, String path, long block, @Nullable Hint best) {
    if (hints == null) {
      return best;
    }
    int searched = 0;
    for (Hint hint : hints) {
      if (block >= hint.first && block < hint.end && hint.path.equals(path)) {
        long distance = hint.list.distanceTo(hint, block);
        if (distance >= 0 && (best == null || distance < best.list.distanceTo(best, block))) {
          best = hint;
        }
      }
      if (++searched == SEARCHED) {
        break;
      }
    }
    return best;
  }

  private static int sizeOf(Hint hint) {
    return Long.SIZE - Long.numberOfLeadingZeros(hint.end - hint.first - 1);
  }

  private static long cell(String path, int size, long number) {
    return BlockKey.mix((number << 6 | size) + path.hashCode() * 0x9E3779B97F4A7C15L);
  }
}
