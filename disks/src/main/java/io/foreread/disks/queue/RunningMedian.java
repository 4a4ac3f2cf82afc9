package io.foreread.disks.queue;

/**
 * About the median of the latest samples. Pauses, queues and reads that were half done cannot drag
 * it far.
 */
final class RunningMedian {
  private static final int MEMORY = 32;

  private volatile double value;
  private volatile int samples;

  /** Only one thread at a time may add. */
  void add(double sample) {
    int count = Math.min(MEMORY, samples + 1);
    double step = value / count;
    value = count == 1 ? sample : Math.max(value - step, Math.min(sample, value + step));
    samples = count;
  }

  /** Zero before the first sample. */
  double value() {
    return value;
  }

  int samples() {
    return samples;
  }
}
