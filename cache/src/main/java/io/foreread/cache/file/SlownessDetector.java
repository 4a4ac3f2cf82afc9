package io.foreread.cache.file;

import io.foreread.disks.device.DeviceModel;

/**
 * Whether reads stall enough to be worth serving. Long stalls run up a debt that quicker reads pay
 * off, and no single pause of the JVM can run up enough. Racy: a lost update delays the decision by
 * one read.
 */
public final class SlownessDetector {
  /**
   * A shorter stall costs the program less than being served would: flash answers sooner than a
   * frame is found, filled and learned. docs/performance.md has the measurement.
   */
  private static final long BREAK_EVEN = 160_000;

  /** What each other request under way may add to a read by competing for the processor. */
  private static final long CROWDING = 50_000;

  /** It takes three long stalls to reach the threshold, and eight to reach the ceiling. */
  private static final long MOST_PER_STALL = 1_000_000;

  private static final long THRESHOLD = 2_500_000;
  private static final long CEILING = 8_000_000;

  /** More quick reads in a row than the kernel's read-ahead gives on a slow mount. */
  private static final int PROOF = 64;

  private long debt;
  private int fastReads;
  private int residentReads;
  private volatile boolean engaged;

  /** Whether a read has waited for a slow device, and not merely for the processor. */
  public static boolean isStall(long nanos, long bytes) {
    return DeviceModel.stallOf(nanos, bytes) > BREAK_EVEN;
  }

  public boolean isEngaged() {
    return engaged;
  }

  /** Whether the last many reads were all too quick to gain from. */
  boolean isProvenFast() {
    return fastReads >= PROOF && !engaged;
  }

  /** Whether they even came at page-cache speed. */
  public boolean isProvenResident() {
    return residentReads >= PROOF && !engaged;
  }

  /** Engages on other evidence than this file's reads, until those say otherwise. */
  public void presumeSlow() {
    debt = Math.max(debt, THRESHOLD);
    engaged = true;
  }

  /** {@code others} is how many of the cache's requests were under way beside this read. */
  public void observe(long nanos, long bytes, int others) {
    long stall = DeviceModel.stallOf(nanos, bytes);
    if (stall <= 0 && isProvenResident() && debt == 0) {
      return;
    }
    boolean fast = stall <= (engaged ? BREAK_EVEN / 2 : BREAK_EVEN);
    // Reads in between change nothing. Or a device near the line would get the worst of both sides,
    // and prefetching would keep itself going on delays of its own making.
    if (!fast && stall <= BREAK_EVEN + Math.min(others * CROWDING, MOST_PER_STALL)) {
      return;
    }
    residentReads = stall <= 0 ? Math.min(PROOF, residentReads + 1) : 0;
    fastReads = fast ? Math.min(PROOF, fastReads + 1) : 0;
    debt =
        fast
            ? Math.max(0, debt - 2 * nanos - 1000)
            : Math.min(CEILING, debt + Math.min(stall, MOST_PER_STALL));
    if (debt >= THRESHOLD || debt == 0) {
      engaged = debt > 0;
    }
  }
}
