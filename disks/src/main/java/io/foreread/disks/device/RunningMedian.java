package io.foreread.disks.device;

import java.util.Arrays;

/**
 * The median of the latest samples. Pauses, queues and reads that were half done cannot drag it
 * far.
 */
final class RunningMedian {
  private static final int MEMORY = 16;

  private final double[] latest = new double[MEMORY];
  private final double[] sorted = new double[MEMORY];
  private int next;
  private volatile double value;
  private volatile double least;
  private volatile int samples;

  /** Only one thread at a time may add. */
  void add(double sample) {
    int count = Math.min(MEMORY, samples + 1);
    int at = samples < MEMORY ? samples : Arrays.binarySearch(sorted, latest[next]);
    // The sample takes the oldest one's place, and moves to where it belongs.
    for (; at > 0 && sorted[at - 1] > sample; at--) {
      sorted[at] = sorted[at - 1];
    }
    for (; at < count - 1 && sorted[at + 1] < sample; at++) {
      sorted[at] = sorted[at + 1];
    }
    sorted[at] = sample;
    latest[next] = sample;
    next = (next + 1) % MEMORY;
    // The lower of two middle samples counts, since a pause is likelier than a read half done.
    value = sorted[(count - 1) / 2];
    least = sorted[0];
    samples = count;
  }

  /** Zero before the first sample. */
  double value() {
    return value;
  }

  double least() {
    return least;
  }

  int samples() {
    return samples;
  }
}
