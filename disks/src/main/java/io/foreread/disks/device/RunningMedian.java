package io.foreread.disks.device;

import java.util.Arrays;

/**
 * The median of the latest samples. Pauses, queues and reads that were half done cannot drag it
 * far. The first few are timed while the JVM is still starting, which makes them longer, so until
 * there are eight it is the least one that is at least half of the median.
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
    int chosen = count < MEMORY / 2 ? 0 : count / 2;
    while (2 * sorted[chosen] < sorted[(count - 1) / 2]) {
      chosen++;
    }
    value = sorted[chosen];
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
