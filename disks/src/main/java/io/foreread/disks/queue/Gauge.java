package io.foreread.disks.queue;

/**
 * Measures a device from the requests that it serves anyway: its latency, and how many requests it
 * can usefully have at once.
 *
 * <p>A request that starts as the n-th under way has cost the device 1/n of its latency. On a
 * single spindle that cost is the same at any depth; on an array or an object store it falls until
 * the device is full. The useful parallelism is the least depth whose cost is near the best seen.
 * Updates are guarded by the device's monitor; reads need no lock.
 */
public final class Gauge {
  /** The deepest that any device is driven. */
  public static final int MAX_DEPTH = 128;

  private static final int DEPTHS = Integer.numberOfTrailingZeros(MAX_DEPTH) + 1;

  /** Harmless on a spindle, and enough to show that a device is wider. */
  private static final int FIRST_DEPTH = 4;

  /** Fewer, and one slow request would decide what a depth costs. */
  private static final int ENOUGH_SAMPLES = 6;

  /** Above the noise between depths, and well below the gain of a doubling. */
  private static final double NEAR_BEST = 1.35;

  /** A request of this size is taken to cost twice a small one. */
  private static final double SIZE_SCALE = 256 << 10;

  /** Handing a request to another thread takes about this long, however fast the device. */
  private static final double LEAST_LATENCY = 100_000;

  /** A device that gains from this depth loses nothing by twice what it needs. */
  private static final int WIDE = 8;

  private static final int EXPLORATION_LENGTH = 128;

  /** In requests: long enough to sample another depth, and rare enough to cost little. */
  private static final int PROBE_LENGTH = 24;

  private static final int LONGEST_REST = 2048;
  private static final int LONGEST_SHALLOW_REST = 1 << 16;

  private final double[] costs = new double[DEPTHS];
  private final int[] samples = new int[DEPTHS];
  private double stalledLatency = 1_000_000;
  private double stalledShare = 1;
  private int stalls;
  private int chosen;
  private int explorations;
  private volatile double bestCost;
  private volatile int proven = 1;
  private int rest = 64;
  private int untilProbe = rest;
  private int shallowRest = 256;
  private int untilShallowProbe = shallowRest;
  private volatile double meanLatency;
  private volatile double latency = stalledLatency;

  private volatile int parallelism = FIRST_DEPTH;

  /** By how much a read took longer than the page cache could explain; negative if it did not. */
  public static long stallOf(long nanos, long bytes) {
    return nanos - 40_000 - bytes;
  }

  /** What a small read costs when it has to wait for the device, in nanoseconds. */
  public double latency() {
    return latency;
  }

  /** The mean over all reads, those from the page cache too; zero before the first. */
  public double meanLatency() {
    return meanLatency;
  }

  /** The device time that a request of a size takes at the best depth seen, in nanoseconds. */
  public double costOf(long bytes) {
    return (bestCost > 0 ? bestCost : latency) * (1 + bytes / SIZE_SCALE);
  }

  /**
   * How many requests to allow at once: what has proved useful, or more while that is being tried.
   */
  public int parallelism() {
    return parallelism;
  }

  public int provenParallelism() {
    return proven;
  }

  public void record(long nanos, int inFlight, int bytes) {
    double charge = (double) nanos / inFlight;
    double scale = 1 + bytes / SIZE_SCALE;
    meanLatency =
        meanLatency == 0 ? nanos / scale : meanLatency + (nanos / scale - meanLatency) / 16;
    boolean stalled = stallOf(nanos, bytes) > 0;
    stalledShare += ((stalled ? 1 : 0) - stalledShare) / 32;
    if (stalled && charge > 0) {
      int depth = (int) Math.min(DEPTHS - 1, Math.round(Math.log(inFlight) / Math.log(2)));
      samples[depth] = Math.min(samples[depth] + 1, 16);
      costs[depth] = blend(costs[depth], charge / scale, samples[depth]);
      stalls = Math.min(stalls + 1, 16);
      // Waiting behind our own requests is not latency that prefetching further could hide.
      stalledLatency =
          blend(stalledLatency, Math.min((double) nanos, charge * parallelism) / scale, stalls);
      choose();
    }
    latency = Math.max(LEAST_LATENCY, stalledShare > 1.0 / 16 ? stalledLatency : meanLatency);
  }

  /** A moving mean that one pause of the JVM cannot throw far off. */
  private static double blend(double mean, double sample, int weight) {
    return weight == 1 ? sample : mean + (Math.min(sample, 3 * mean) - mean) / weight;
  }

  private void choose() {
    double best = Double.MAX_VALUE;
    int deepest = -1;
    for (int depth = 0; depth < DEPTHS; depth++) {
      if (samples[depth] >= ENOUGH_SAMPLES) {
        best = Math.min(best, costs[depth]);
        deepest = depth;
      }
    }
    if (deepest < 0) {
      return;
    }
    int useful = 0;
    while (samples[useful] < ENOUGH_SAMPLES || costs[useful] > NEAR_BEST * best) {
      useful++;
    }
    if (useful < chosen) {
      shallowRest = PROBE_LENGTH;
      untilShallowProbe = shallowRest;
    }
    if (useful != chosen) {
      chosen = useful;
      rest = Math.max(64, rest / 2);
      untilProbe = Math.min(untilProbe, rest);
    }
    // Devices change, and one bad spell must not be believed for ever: try deeper now and then.
    if (--untilProbe < -PROBE_LENGTH) {
      rest = Math.min(2 * rest, LONGEST_REST);
      untilProbe = rest;
    }
    bestCost = best;
    boolean contrasted = useful == 0 || samples[useful - 1] >= ENOUGH_SAMPLES;
    proven = contrasted ? 1 << useful : 1;
    // The kernel's own read-ahead can make a wide device look narrow until well past a depth of
    // two.
    boolean unexplored = 1 << deepest < WIDE && ++explorations < EXPLORATION_LENGTH;
    if (1 << useful > Device.SPINDLE && isTimeToProbeShallower(useful)) {
      parallelism = 1 << (useful - 1);
    } else if (useful == deepest
        || unexplored
        || untilProbe < 0
        || (contrasted && 1 << useful >= WIDE)) {
      parallelism = Math.min(MAX_DEPTH, Math.max(deepest > 0 ? WIDE : FIRST_DEPTH, 2 << useful));
    } else {
      parallelism = contrasted ? 1 << useful : 1 << (useful - 1);
    }
  }

  /** A busy device is never seen at a lesser depth, so a bad spell there would stand for ever. */
  private boolean isTimeToProbeShallower(int useful) {
    // The requests that are already under way must drain first.
    if (--untilShallowProbe < -PROBE_LENGTH - (2 << useful)) {
      shallowRest = Math.min(8 * shallowRest, LONGEST_SHALLOW_REST);
      untilShallowProbe = shallowRest;
    }
    return untilShallowProbe < 0;
  }
}
