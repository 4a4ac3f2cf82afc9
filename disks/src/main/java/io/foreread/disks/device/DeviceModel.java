package io.foreread.disks.device;

/**
 * What a mount or a cache directory can do, and how much of that the program uses. Every request
 * corrects it, so no early mistake lasts.
 *
 * <p>Latency is the median of the requests that had no prefetch ahead of them. The rate of requests
 * and the bandwidth are the best that any round of a few requests has reached, as in TCP BBR
 * (Cardwell et al., 2016). Their products with the latency are what must be in flight to keep the
 * device busy.
 *
 * <p>The monitor guards updates. Reading takes no lock, since the values only steer.
 */
public final class DeviceModel {
  /** Linux reads this far ahead unless the mount says otherwise. */
  public static final int USUAL_REQUEST_BYTES = 128 << 10;

  /** The most requests that any device is given at once. */
  public static final int MAX_DEPTH = 128;

  /**
   * No device is taken to be quicker than the processor, which spends this on a request, and a
   * nanosecond on a byte.
   */
  public static final int LEAST_SERVICE_NANOS = 40_000;

  /** Enough for a gigabyte a second at the latency of an object store. */
  private static final long MAX_BYTES_IN_FLIGHT = 24 << 20;

  /** A round has at least this many requests, and a median needs half as many to be trusted. */
  private static final int ROUND_REQUESTS = 8;

  /** The size of the requests that make the best use of it. */
  public volatile int requestBytes = USUAL_REQUEST_BYTES;

  /**
   * How many times further ahead, and deeper, its requests are made than its own speed asks for.
   */
  public volatile int slack = 1;

  /** Whether each request is paid for, in money and in a library's processor time. */
  public volatile boolean chargesRequests;

  /** The most requests that its client can spare the agent at present. */
  public volatile int mostRequests = MAX_DEPTH;

  private final RunningMedian smallNanos = new RunningMedian();

  /**
   * Large requests and waits for the kernel's read-ahead, which stand in until there have been
   * small requests.
   */
  private final RunningMedian otherNanos = new RunningMedian();

  private final RunningMedian extraNanosPerByte = new RunningMedian();
  private final BestRate requestRate = new BestRate();
  private final BestRate bandwidth = new BestRate();
  private volatile int fixedDepth;
  private volatile int earlierDepth;
  private volatile double meanLatency;

  /** Zero until the bandwidth has been known, in this run or an earlier one. */
  private volatile double knownNanosPerByte;

  private volatile boolean isMeasured;
  private volatile double waitingThreads;
  private volatile double utilization;
  private long loadAt;
  private double sequentialBytes;
  private double sequentialStall;

  private int roundRequests;
  private long roundBytes;
  private double roundNanosAlone;
  private long roundNanosTaken;
  private long roundNanos;
  private long arrivedAt;
  private boolean windowRanOut;
  private boolean roundHadQuick;

  /** By how much a read took longer than the page cache could explain; negative if it did not. */
  public static long stallOf(long nanos, long bytes) {
    return nanos - LEAST_SERVICE_NANOS - bytes;
  }

  /** Says that it takes exactly so many requests at once, so that this need not be measured. */
  public void fixDepth(int requests) {
    fixedDepth = requests;
  }

  /** Starts from what an earlier run measured. Zero stands for unknown. */
  public synchronized void assume(int requests, double nanosPerByte) {
    earlierDepth = requests;
    requestRate.assume(0);
    bandwidth.assume(nanosPerByte > 0 ? 1 / nanosPerByte : 0);
    knownNanosPerByte = nanosPerByte;
    isMeasured = false;
  }

  /**
   * What a small read takes that has to wait for the device, in nanoseconds; zero if no read has
   * had to.
   */
  public double missNanos() {
    boolean hasSmall = smallNanos.samples() >= Math.min(ROUND_REQUESTS / 2, otherNanos.samples());
    return (hasSmall ? smallNanos : otherNanos).value();
  }

  public boolean knowsMisses() {
    return smallNanos.samples() + otherNanos.samples() >= ROUND_REQUESTS / 2;
  }

  /**
   * The same with a guess for the unknown. It is never less than handing a request to another
   * thread takes.
   */
  public double latency() {
    double miss = missNanos();
    return miss == 0 && !knowsMisses() ? 1e6 : Math.max(2.5 * LEAST_SERVICE_NANOS, miss);
  }

  /** The mean over the latest reads, quick ones included; zero before the first. */
  public double meanLatency() {
    return meanLatency;
  }

  /** What a request takes that waits behind no other. */
  public double nanosAlone(long bytes) {
    return latency()
        + (extraNanosPerByte.samples() == 0 ? 1 : extraNanosPerByte.least()) * (double) bytes;
  }

  /** The device's time for a byte while it is kept busy; the best case until that is known. */
  public double nanosPerByte() {
    return Math.max(
        1, fixedDepth > 0 ? 2 * extraNanosPerByte.value() / fixedDepth : knownNanosPerByte);
  }

  /** Whether this run's requests have shown its bandwidth. */
  public boolean knowsBandwidth() {
    return isMeasured;
  }

  /** The device's time for so many adjoining bytes while it is kept busy. */
  public double serviceNanos(long bytes) {
    double perRequest =
        fixedDepth > 0
            ? 2 * latency() / fixedDepth
            : requestRate.isKnown() ? 1 / requestRate.value() : latency() / MAX_DEPTH;
    return Math.max(
        Math.max(1, bytes / requestBytes) * Math.max(LEAST_SERVICE_NANOS, perRequest),
        nanosPerByte() * (double) bytes);
  }

  /** How many requests it has been seen to work on at once. */
  public double depth() {
    return Math.max(
        requestRate.isKnown() ? 1 : Math.max(1, earlierDepth), requestRate.value() * latency());
  }

  /** How many bytes must be in flight to keep it busy. */
  public double bytesToFill() {
    return fixedDepth > 0
        ? (double) fixedDepth * requestBytes
        : Math.min(
            MAX_BYTES_IN_FLIGHT,
            Math.max(requestBytes, bandwidth.value() * nanosAlone(requestBytes)));
  }

  /**
   * Whether what is in flight fills the device a given number of times. Until a limit is known,
   * three times as much is allowed, so that it is found quickly.
   */
  public synchronized boolean isFilledBy(int requests, long bytes, double times) {
    double most =
        Math.max(slack * times, requestRate.isKnown() ? 0 : 3)
            * depth()
            * nanosAlone(bytes / Math.max(1, requests))
            / latency();
    boolean filled =
        requests >= (fixedDepth > 0 ? fixedDepth : Math.min(mostRequests, most))
            || (double) bytes
                >= Math.max(slack * times, bandwidth.isKnown() ? 0 : 3) * bytesToFill();
    windowRanOut |= filled;
    return filled;
  }

  /** The average number of the program's threads that have lately been waiting for it. */
  public double waitingThreads() {
    return waitingThreads;
  }

  /** The share of its time that the program's reads have lately needed, whoever fetched them. */
  public double utilization() {
    // Until a limit has been found, each thread that waits makes it likelier that one has been
    // reached.
    double presumed =
        requestRate.isKnown() || bandwidth.isKnown() ? 0 : waitingThreads / (waitingThreads + 12);
    return Math.min(1, Math.max(presumed, utilization));
  }

  /**
   * The share of a stall that is queueing behind the program's other threads. A prefetch only
   * passes that on to them.
   */
  public double queueingShare() {
    return utilization() * (1 - 1 / Math.max(1, waitingThreads));
  }

  /**
   * Adds to those two averages, which cover the last few dozen round trips. With zeros it only
   * moves the clock on.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // The monitor is held.
  public synchronized void recordLoad(long now, double stallNanos, double neededNanos) {
    double memory = 32 * latency();
    double kept = 1 / (1 + (double) Math.max(0, now - loadAt) / memory);
    loadAt = loadAt == 0 || now - loadAt > 0 ? now : loadAt;
    waitingThreads = kept * waitingThreads + stallNanos / memory;
    utilization = kept * utilization + neededNanos / memory;
  }

  /**
   * Takes in the bytes or the stall of a sequential read that only the kernel's read-ahead has
   * helped. Only one thread may call it.
   */
  public void recordSequential(long bytes, long stallNanos) {
    double kept = 1 / (1 + (double) bytes / (32.0 * requestBytes));
    sequentialBytes = kept * sequentialBytes + (double) bytes;
    sequentialStall = kept * sequentialStall + (double) stallNanos;
  }

  /**
   * How long such reads have lately waited for each byte, as far as prefetching could change that.
   */
  public double sequentialStallPerByte() {
    // With more than a few threads waiting, the kernel has many requests in flight, and they wait
    // for each other.
    double crowding = Math.max(1, waitingThreads / 4);
    return sequentialStall / Math.max(requestBytes, sequentialBytes) / (crowding * crowding);
  }

  /**
   * Takes in a request that has ended too soon to be timed. The device was not at its limit then.
   */
  public synchronized void recordQuickDelivery() {
    roundHadQuick = true;
  }

  /** Takes in any read, for {@link #meanLatency}. Racy: a lost update loses one sample. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public void recordMean(long nanos) {
    meanLatency =
        meanLatency == 0 ? (double) nanos : meanLatency + ((double) nanos - meanLatency) / 16;
  }

  /**
   * Takes in a request that had no prefetch ahead of it.
   *
   * @param whole false for a wait that may have covered only the end of a request
   */
  public synchronized void recordLatency(long nanos, long bytes, boolean whole) {
    boolean large = bytes > USUAL_REQUEST_BYTES / 3;
    double before = latency();
    if (bytes <= 8 * USUAL_REQUEST_BYTES) {
      (whole && !large ? smallNanos : otherNanos).add((double) nanos);
    }
    boolean isEarly = whole && !large && smallNanos.samples() <= ROUND_REQUESTS;
    if (isEarly && latency() > 2 * before && (bandwidth.isKnown() || requestRate.isKnown())) {
      // One of the first was too quick, so requests only seemed to queue, and too few were tried.
      assume(0, 0);
    }
    if (whole && large) {
      // A request that takes far longer has queued behind others that the agent cannot see.
      extraNanosPerByte.add(
          Math.max(0, Math.min((double) nanos, 16 * latency()) - latency()) / (double) bytes);
    }
  }

  /**
   * Takes in any request that the device has answered. Time in which none was under way is left
   * out.
   */
  public synchronized void recordDelivery(long began, long ended, long bytes) {
    roundNanos +=
        Math.max(0, arrivedAt == 0 ? ended - began : Math.min(ended - began, ended - arrivedAt));
    arrivedAt = arrivedAt == 0 || ended - arrivedAt > 0 ? ended : arrivedAt;
    roundRequests++;
    roundNanosTaken += ended - began;
    roundBytes += bytes;
    roundNanosAlone += nanosAlone(bytes);
    // Requests may arrive in a bunch, so a round lasts for some round trips.
    if (roundRequests >= ROUND_REQUESTS
        && (double) roundNanos > 3 * roundNanosAlone / roundRequests) {
      endRound();
    }
  }

  private void endRound() {
    boolean large = roundBytes / roundRequests > USUAL_REQUEST_BYTES / 3;
    // Requests that take much longer than they would alone have queued, so the device was at a
    // limit.
    boolean limited =
        windowRanOut
            || (roundNanosTaken > 2 * roundNanos
                && (double) roundNanosTaken > 1.5 * roundNanosAlone);
    limited &= !roundHadQuick;
    roundHadQuick = false;
    requestRate.add(roundRequests / (double) roundNanos, roundNanos, limited && !large);
    bandwidth.add((double) roundBytes / (double) roundNanos, roundNanos, limited && large);
    if (bandwidth.isKnown() || knownNanosPerByte * bandwidth.value() > 1) {
      knownNanosPerByte = 1 / bandwidth.value();
      isMeasured = true;
    }
    roundRequests = 0;
    roundBytes = 0;
    roundNanosAlone = 0;
    roundNanos = 0;
    roundNanosTaken = 0;
    windowRanOut = false;
  }
}
