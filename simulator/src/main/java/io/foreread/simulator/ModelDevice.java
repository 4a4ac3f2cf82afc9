package io.foreread.simulator;

import io.foreread.predictor.forecast.BlockKey;
import java.util.Arrays;

/**
 * A device's queues and heads. Requests are served in order of arrival, so each one's end is known
 * at once.
 */
final class ModelDevice {
  private static final int STRIPE = 64 << 10;

  /**
   * The seek whose time is the mean. Seek time grows with the root of the distance, up to half as
   * much again.
   */
  private static final double MEAN_SEEK_BYTES = 256 << 20;

  private final DeviceType type;
  private final Unit[] units;
  private long requests;
  private long bytes;

  private final class Unit {
    final long[] slotsFreeAt = new long[type.parallelism()];
    int nextSlot;
    long linkFreeAt;
    long head = -1;

    long serve(long now, long address, long length) {
      long access = type.accessNanos();
      if (type.seeks()) {
        // Half of the mean is rotation, which only a read that continues the last one is spared.
        double seek = Math.min(2, Math.sqrt(Math.abs(address - head) / MEAN_SEEK_BYTES));
        access = address == head ? 0 : (long) (access * (1 + seek) / 2);
        head = address + length;
      }
      // Requests end in order, so the slot used longest ago is the first to be free.
      long ready = Math.max(now, slotsFreeAt[nextSlot]) + access;
      linkFreeAt = Math.max(ready, linkFreeAt) + (long) (length / type.bytesPerNano());
      slotsFreeAt[nextSlot] = linkFreeAt;
      nextSlot = (nextSlot + 1) % slotsFreeAt.length;
      return linkFreeAt;
    }
  }

  ModelDevice(DeviceType type) {
    this.type = type;
    this.units = new Unit[type.units()];
    Arrays.setAll(units, unit -> new Unit());
  }

  /** Where on a device a file begins: somewhere in 64 GiB, by its name. */
  static long addressOf(String path) {
    return (BlockKey.mix(path.hashCode()) & 0xFFFFF) * STRIPE;
  }

  /** Returns when a read that arrives now will have ended. */
  long read(long now, long address, long length) {
    requests++;
    bytes += length;
    if (units.length == 1) {
      return units[0].serve(now, address, length);
    }
    long end = now;
    for (long at = address; at < address + length; at += STRIPE - at % STRIPE) {
      long stripe = at / STRIPE;
      long onUnit = stripe / units.length * STRIPE + at % STRIPE;
      long bytes = Math.min(address + length - at, STRIPE - at % STRIPE);
      end = Math.max(end, units[(int) (stripe % units.length)].serve(now, onUnit, bytes));
    }
    return end;
  }

  long requests() {
    return requests;
  }

  long bytes() {
    return bytes;
  }
}
