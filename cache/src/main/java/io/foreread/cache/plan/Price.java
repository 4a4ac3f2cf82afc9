package io.foreread.cache.plan;

import io.foreread.cache.base.Tuning;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.file.Volume;

/**
 * The one rule by which every fetch is judged: Patterson's cost against benefit, in the program's
 * time.
 */
public final class Price {
  private Price() {}

  /**
   * What a fetch is expected to gain, for each nanosecond that it wastes if nobody reads it. It is
   * worth making if that is positive.
   *
   * @param saving the stall that it spares if it is read
   */
  static double gain(double chance, double saving, double waste) {
    return (chance * saving - (1 - chance) * waste) / waste;
  }

  /** What a request takes from the program if nobody reads it. */
  static double wasteOf(Volume volume, long bytes) {
    return Math.max(volume.costOf(bytes), Tuning.LEAST_WASTE * volume.device.gauge().latency())
        + Tuning.DRIVER_NANOS;
  }

  /** The stall that a range must promise to spare, to be bought: the rent-or-buy rule. */
  static double ofRange(FileVersion version, long bytes, PrefetchTarget target) {
    return ofRange(version.file.volume, bytes, target.outlastsRun(version));
  }

  /** The same for bytes from which later runs may gain too. */
  public static double ofRange(Volume volume, long bytes, boolean outlastsRun) {
    return volume.costOf(bytes)
        * (Tuning.BUYING_SHARE + (1 - Tuning.BUYING_SHARE) * volume.device.gauge().busyShare())
        * (outlastsRun ? Tuning.BUYING_SHARE : 1);
  }

  /**
   * How many more reads to count on in a range that has had so many. Chance alone explains a few.
   */
  static double readsToCome(double reads) {
    return Math.max(0, reads - Math.sqrt(reads) - 1);
  }
}
