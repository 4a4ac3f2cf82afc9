package io.foreread.cache;

import io.foreread.disks.Gauge;

/**
 * Whether reads stall enough to be worth serving. Stalls run up a debt that fast reads pay off, and
 * no single pause of the JVM can run up enough. Racy: a lost update delays the verdict by one read.
 */
final class Engagement {
  private static final long MOST_PER_STALL = 1_000_000;
  private static final long THRESHOLD = 1_500_000;
  private static final long CEILING = 8_000_000;
  private static final int PROOF_OF_SPEED = 64;

  private long debt;
  private int fastReads;
  private volatile boolean engaged;

  boolean isEngaged() {
    return engaged;
  }

  /** Whether the last many reads all came at page-cache speed. */
  boolean isProvenFast() {
    return fastReads >= PROOF_OF_SPEED && !engaged;
  }

  /** Whether reads stall so much that nothing hangs on timing one exactly. */
  boolean isPlainlySlow() {
    return debt == CEILING;
  }

  /** Engages on other evidence than this file's reads, until those say otherwise. */
  void presumeSlow() {
    debt = Math.max(debt, THRESHOLD);
    engaged = true;
  }

  void observe(long nanos, long bytes) {
    long stall = Gauge.stallOf(nanos, bytes);
    if (stall <= 0 && debt == 0 && !engaged) {
      if (fastReads < PROOF_OF_SPEED) {
        fastReads++;
      }
      return;
    }
    fastReads = stall > 0 ? 0 : fastReads + 1;
    debt =
        stall > 0
            ? Math.min(CEILING, debt + Math.min(stall, MOST_PER_STALL))
            : Math.max(0, debt - 2 * nanos - 1000);
    if (debt >= THRESHOLD || debt == 0) {
      engaged = debt > 0;
    }
  }
}
