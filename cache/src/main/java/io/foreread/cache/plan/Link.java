package io.foreread.cache.plan;

import com.google.errorprone.annotations.concurrent.GuardedBy;

/**
 * Measures a mount's bandwidth from the fills themselves, and says how much they may have under way.
 * As in TCP BBR (Cardwell et al., 2016), that is a multiple of bandwidth times latency: more would
 * only lengthen the queue in which the program's own reads wait.
 */
final class Link {
/** No link is taken to be faster than a gigabyte a second: bytes cost processor time too. */
static final double LEAST_NANOS_PER_BYTE = 1;

private static final long FIRST_WINDOW = 1 << 20;

/** Enough for a gigabyte a second at the latency of an object store. */
private static final long MAX_WINDOW = 32 << 20;

/** Lets the window triple in each round trip, and keeps the link full when workers are late. */
private static final int GAIN = 3;

/** The bandwidth is known when it has grown by less than a quarter for this many round trips. */
private static final int FLAT_ROUNDS = 3;

/** An old best fades, since the link may have become busier. */
private static final double FADING = 0.99;

/** In bytes a nanosecond. */
@GuardedBy("this") private double best;
@GuardedBy("this") private double bestAtLastGrowth;
@GuardedBy("this") private long delivered;
@GuardedBy("this") private long roundEndsAt;
@GuardedBy("this") private int flatRounds;

synchronized long delivered() { return delivered; }

/** Takes in a piece that was asked for when so much had been delivered. */
synchronized void arrived(long bytes, long deliveredBefore, long nanos) {
delivered += bytes;
best = Math.max(best * FADING, (double) (delivered - deliveredBefore) / (double) Math.max(1, nanos));
if (deliveredBefore >= roundEndsAt) {
roundEndsAt = delivered;
boolean grew = best > 1.25 * bestAtLastGrowth;
bestAtLastGrowth = grew ? best : bestAtLastGrowth;
flatRounds = grew ? 0 : Math.min(FLAT_ROUNDS, flatRounds + 1);
} }

synchronized boolean isMeasured() { return flatRounds == FLAT_ROUNDS; }

synchronized void measureAgain() { flatRounds = 0; }

/** How long so many bytes take; the best case until that has been measured. */
synchronized double nanosFor(long bytes) { return (double) bytes * Math.max(LEAST_NANOS_PER_BYTE, isMeasured() ? 1 / best : 0); }

/** The bytes to have under way. A fill that gives way keeps no queue at all. */
synchronized long window(double latency, boolean givesWay) {
return best == 0 ? FIRST_WINDOW : Math.min(MAX_WINDOW, (long) (best * latency * (givesWay ? 1 : GAIN)));
}
}