package io.foreread.disks.queue;

/**
 * The model of a device: its latency, its bandwidth, and how many requests it works on at once.
 * Every real request corrects it, so no early mistake lasts.
 *
 * <p>Latency comes from requests that had no prefetch ahead of them. The other two come from rounds
 * of a few requests each: the bytes that arrived, and the time that the requests would have taken
 * one after another, over the time that they did take. From those follow the two windows, of
 * requests and of bytes, that keep the device full and its queue short.
 *
 * <p>The device's monitor guards updates; reads need no lock.
 */
public final class Gauge {
  /** The deepest that any device is driven. */
  public static final int MAX_DEPTH = 128;

  /** Harmless on a spindle or a narrow link, and enough to show that a device is wider. */
  private static final int FIRST_DEPTH = 4;

  private static final long FIRST_WINDOW_BYTES = 512 << 10;

  /** Enough for a gigabyte a second at the latency of an object store. */
  private static final long MAX_WINDOW_BYTES = 48 << 20;

  /** From this size on a request's time is put down to its bytes too. */
  private static final int LARGE_BYTES = 48 << 10;

  /**
   * No device is taken to be quicker than the processor, which spends this on a request and on a
   * byte.
   */
  private static final double LEAST_NANOS_PER_REQUEST = 40_000;

  private static final double LEAST_NANOS_PER_BYTE = 1;

  /** Handing a request to another thread takes about this long, however fast the device. */
  private static final double LEAST_LATENCY = 100_000;

  private static final double UNKNOWN_LATENCY = 1_000_000;

  /**
   * A device that is full gets one request at a time, but more in one round of so many, to see
   * whether it still is.
   */
  private static final int TRIAL_EVERY = 16;

  private final RunningMedian smallNanos = new RunningMedian();
  private final RunningMedian largeNanos = new RunningMedian();
  private final RunningMedian largeBytes = new RunningMedian();
  private final BestRate depth = new BestRate();
  private final BestRate bandwidth = new BestRate();

  private volatile double meanLatency;
  private volatile double leastNanos;
  private volatile double readers = 1;
  private volatile double readBytes = 4096;
  private volatile double stalledShare = 1;

  /** Zero until the bandwidth has been known, in this run or an earlier one. */
  private volatile double lastNanosPerByte;

  private volatile int parallelism = FIRST_DEPTH;
  private volatile long windowBytes = FIRST_WINDOW_BYTES;

  private volatile boolean awaited;

  private int rounds;
  private int roundsSinceAlone;
  private int roundRequests;
  private boolean roundShared;
  private long roundBytes;
  private double roundNanosAlone;
  private long roundNanos;
  private long arrivedAt;
  private boolean requestsRanOut;
  private boolean bytesRanOut;

  /** By how much a read took longer than the page cache could explain; negative if it did not. */
  public static long stallOf(long nanos, long bytes) {
    return nanos - 40_000 - bytes;
  }

  /**
   * What a small read takes that has to wait for the device, in nanoseconds; zero if there has been
   * none.
   */
  public double missNanos() {
    // A large request may find its pages on their way already, and then seems quicker than any
    // read.
    double large = largeNanos.samples() == 0 ? 0 : Math.max(largeNanos.value(), leastNanos);
    // If large reads are quicker all the same, the small ones were made under a load that has
    // passed.
    return smallNanos.samples() == 0 || large == 0
        ? Math.max(smallNanos.value(), large)
        : Math.min(smallNanos.value(), large);
  }

  /** What the quickest of them take, and so one that waits behind none of the program's either. */
  public double leastNanos() {
    return leastNanos > 0 ? leastNanos : latency();
  }

  /** How many of the program's threads have lately been waiting at a time. */
  public double readers() {
    return readers;
  }

  public void readers(double threads) {
    readers = threads;
  }

  /** The share of the device that the program's own reads keep busy while it waits. */
  public double busyShare() {
    return isFull()
        ? 1
        : Math.min(1, readers * costOf((long) readBytes) / nanosAlone((long) readBytes));
  }

  /** Whether that rests on enough reads to be believed. */
  public boolean knowsMisses() {
    return smallNanos.samples() >= 8;
  }

  /** The same with a guess for the unknown, or the mean if hardly any read waits. */
  public double latency() {
    double miss = missNanos();
    return Math.max(
        LEAST_LATENCY, stalledShare < 1.0 / 16 ? meanLatency : miss > 0 ? miss : UNKNOWN_LATENCY);
  }

  /** The mean over all reads, those from the page cache too; zero before the first. */
  public double meanLatency() {
    return meanLatency;
  }

  /** What a request takes that waits behind no other. */
  public double nanosAlone(long bytes) {
    double latency = latency();
    double perByte =
        largeNanos.samples() == 0
            ? LEAST_NANOS_PER_BYTE
            : Math.max(0, largeNanos.value() - latency) / largeBytes.value();
    return latency + perByte * (double) bytes;
  }

  /** What the latest requests that were timed took, queue and all. */
  public double nanosUnderLoad(long bytes) {
    return Math.max(nanosAlone(bytes), meanLatency * nanosAlone(bytes) / latency());
  }

  /** The device's time for a byte when it is kept full; the best case until that is known. */
  public double nanosPerByte() {
    return Math.max(LEAST_NANOS_PER_BYTE, lastNanosPerByte);
  }

  /** The same for the best rate that has been seen, though it may be capable of more. */
  public double seenNanosPerByte() {
    return bandwidth.value() > 0 ? Math.max(nanosPerByte(), 1 / bandwidth.value()) : nanosPerByte();
  }

  /**
   * Says that the program is waiting for the very bytes that are being fetched. A queue then costs
   * it nothing, so this round probes for more depth, which a busy host hides.
   */
  public void awaited() {
    awaited = true;
  }

  /** Starts from what an earlier run measured. */
  public void assumeNanosPerByte(double nanos) {
    lastNanosPerByte = lastNanosPerByte > 0 ? lastNanosPerByte : nanos;
  }

  /** Whether this run's requests have shown its bandwidth. */
  public boolean knowsBandwidth() {
    return bandwidth.isKnown();
  }

  void forget() {
    depth.forget();
    bandwidth.forget();
    lastNanosPerByte = 0;
    parallelism = FIRST_DEPTH;
    windowBytes = FIRST_WINDOW_BYTES;
  }

  /** The device's time for a small request when it is kept full. */
  public double nanosPerRequest() {
    return Math.max(
        LEAST_NANOS_PER_REQUEST,
        latency() / (!depth.isKnown() ? MAX_DEPTH : isNarrow() ? readers : depth.value()));
  }

  /** The same for one request of a size. */
  public double costOf(long bytes) {
    return Math.max(nanosPerRequest(), nanosPerByte() * (double) bytes);
  }

  /** How many requests to allow at once, besides the program's own. */
  public int parallelism() {
    return parallelism;
  }

  /** How many bytes to allow at once. */
  public long windowBytes() {
    return windowBytes;
  }

  /** How many requests it has been seen to work on at once. */
  public int provenParallelism() {
    return (int) Math.max(1, Math.round(depth.value()));
  }

  /** Whether it has no room beside the program's own reads, as a spinning disk never has. */
  public boolean isFull() {
    return isNarrow()
        || withMargin(readers) * readBytes * lastNanosPerByte > nanosAlone((long) readBytes);
  }

  private boolean isNarrow() {
    return depth.isKnown() && depth.value() < withMargin(readers);
  }

  /** The best of many rounds is too high by chance, and sorted requests make a disk look wider. */
  private static double withMargin(double threads) {
    return 1.3 * threads + 0.5;
  }

  /**
   * Whether the queue is to run empty once, because the latency has not been seen for long, or
   * seldom at all.
   */
  boolean isDraining() {
    return roundsSinceAlone > 3 * Math.max(smallNanos.samples(), largeNanos.samples());
  }

  /** Says which of the windows has held a request back. */
  void ranOut(boolean ofRequests, boolean ofBytes) {
    requestsRanOut |= ofRequests;
    bytesRanOut |= ofBytes;
  }

  /**
   * Takes in a read. It was {@code alone} if no prefetch was under way as it began, and {@code
   * ahead} if it is one itself. One that was not {@code timed} says nothing of the latency.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // The device's monitor is held.
  void record(long began, long ended, int bytes, boolean alone, boolean ahead, boolean timed) {
    long nanos = ended - began;
    double scaled = (double) nanos * latency() / nanosAlone(bytes);
    if (timed) {
      meanLatency = meanLatency == 0 ? scaled : meanLatency + (scaled - meanLatency) / 16;
    }
    boolean stalled = stallOf(nanos, bytes) > 0;
    stalledShare += ((stalled ? 1 : 0) - stalledShare) / 32;
    if (!stalled) {
      return;
    }
    if (!ahead) {
      readBytes += (bytes - readBytes) / 16;
      leastNanos =
          leastNanos == 0
              ? (double) nanos
              : Math.max(0.8 * leastNanos, Math.min((double) nanos, 1.01 * leastNanos));
    }
    if (bytes < LARGE_BYTES && (alone || missNanos() == 0)) {
      smallNanos.add((double) nanos);
    } else if (alone || missNanos() == 0) {
      largeBytes.add(bytes);
      largeNanos.add((double) nanos);
    }
    if (alone) {
      roundsSinceAlone = 0;
    }
    // Time in which nothing was under way is left out.
    roundNanos += Math.max(0, arrivedAt == 0 ? nanos : Math.min(nanos, ended - arrivedAt));
    arrivedAt = ended;
    roundRequests++;
    roundShared |= !ahead;
    roundBytes += bytes;
    roundNanosAlone += nanosAlone(bytes);
    // Requests may arrive in a bunch, so a round lasts for some round trips.
    if (roundRequests >= 2 * FIRST_DEPTH
        && (double) roundNanos > 3 * roundNanosAlone / roundRequests) {
      endRound();
    }
  }

  private void endRound() {
    double meanNanosAlone = roundNanosAlone / roundRequests;
    boolean large = roundBytes / roundRequests >= LARGE_BYTES;
    boolean trial = !isFull() || rounds++ % TRIAL_EVERY == 0;
    roundsSinceAlone++;
    // Where the bytes take most of the time, a link that is full says nothing of the depth.
    depth.add(
        roundNanosAlone / (double) roundNanos,
        roundNanos,
        requestsRanOut && trial && meanNanosAlone < 2 * latency());
    bandwidth.add(
        (double) roundBytes / (double) roundNanos,
        roundNanos,
        trial && (bytesRanOut || (requestsRanOut && large)));
    if (bandwidth.isKnown() || (lastNanosPerByte * bandwidth.value() > 1)) {
      lastNanosPerByte = 1 / bandwidth.value();
    }

    // The windows are for what the program's other threads leave.
    double spare = Math.max(1, depth.value() - (readers - 1));
    int wanted =
        (int) Math.ceil((awaited ? BestRate.PROBING_GAIN : depth.gain(roundShared)) * spare);
    awaited = false;
    parallelism =
        isFull() && rounds % TRIAL_EVERY != 0
            ? 1
            : Math.max(depth.isKnown() ? 3 : FIRST_DEPTH, Math.min(MAX_DEPTH, wanted));
    double bytes =
        bandwidth.gain(roundShared)
            * (bandwidth.value() * meanNanosAlone - (readers - 1) * readBytes);
    windowBytes =
        (long)
            Math.min(
                MAX_WINDOW_BYTES,
                bandwidth.isKnown() ? bytes : Math.max(FIRST_WINDOW_BYTES, bytes));
    roundRequests = 0;
    roundShared = false;
    roundBytes = 0;
    roundNanosAlone = 0;
    roundNanos = 0;
    requestsRanOut = false;
    bytesRanOut = false;
  }
}
