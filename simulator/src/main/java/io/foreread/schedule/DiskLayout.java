package io.foreread.schedule;

import io.foreread.predictor.forecast.BlockKey;
import java.util.Locale;

/** The paper's five placements of blocks on disks. */
public enum DiskLayout {
  STRIPED,
  RANDOM,
  /** Striped, but half of the files begin on the first disk. */
  BIASED,
  BY_FILE,
  REPLICATED;

  /** {@code file} numbers the files in the order of their first use. */
  int groupOf(int file, long block, int disks) {
    long chance = BlockKey.mix(file + 1) >>> 2;
    long turn =
        switch (this) {
          case STRIPED -> chance + block;
          case RANDOM -> BlockKey.mix(chance + block) >>> 1;
          case BIASED -> (chance >>> 61 == 0 ? 0 : chance) + block;
          case BY_FILE -> chance;
          case REPLICATED -> 0;
        };
    return (int) (turn % disks);
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
