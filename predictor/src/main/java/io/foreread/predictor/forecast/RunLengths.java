package io.foreread.predictor.forecast;

import java.util.Arrays;

/**
 * How likely a run is to go on, given how long it already is: the relationship graph of Liu et al.,
 * "Strip-oriented asynchronous prefetching for parallel disk systems" (2012), section 3.2.1.
 *
 * <p>An edge of that graph is a product of single steps, so only the steps are kept: for each
 * length, how many runs reached it and how many ended there. Runs count while still under way, and
 * whether or not they were prefetched, so the estimate recovers after prefetching has stopped. Old
 * evidence fades. With none, a run is as likely to double as not.
 */
public final class RunLengths {
  /** Lengths below this have a class each; above it there are two classes per doubling. */
  private static final int EXACT = 16;

  private static final int LONGEST = 1 << 20;
  private static final int CLASSES = classOf(LONGEST) + 1;

  /** Evidence is halved when it holds this many ends, or would by the prior. */
  private static final int MEMORY = 64;

  private final double[] reached = new double[CLASSES];
  private final double[] ended = new double[CLASSES];

  /** The cached result of {@link #logStep}, or NaN. */
  private final double[] logSteps = new double[CLASSES];

  public RunLengths() {
    Arrays.fill(logSteps, Double.NaN);
  }

  public void continued(long length) {
    record(length, 1, 0);
  }

  public void ended(long length) {
    record(length, 1, 1);
  }

  /** Takes back an end: the run went on after all. */
  public void resumed(long length) {
    record(length, 0, -1);
  }

  /** The logarithm of the chance that a run of this length grows by one. */
  public double logStep(long length) {
    int index = classOf(length);
    if (Double.isNaN(logSteps[index])) {
      logSteps[index] = Math.log(1 - (ended[index] + 1) / (reached[index] + startOf(index) + 2));
    }
    return logSteps[index];
  }

  /** The chance that a run of this length grows by at least {@code more}. */
  public double survival(long length, long more) {
    double log = 0;
    for (long at = length, end = length + more; at < end; ) {
      long next = at >= LONGEST ? end : Math.min(end, startOf(classOf(at) + 1));
      log += (next - at) * logStep(at);
      at = next;
    }
    return Math.exp(log);
  }

  private void record(long length, int reaches, int ends) {
    int index = classOf(length);
    reached[index] += reaches;
    ended[index] = Math.max(0, ended[index] + ends);
    if (ended[index] > MEMORY || reached[index] > MEMORY * (startOf(index) + 2.0)) {
      reached[index] /= 2;
      ended[index] /= 2;
    }
    logSteps[index] = Double.NaN;
  }

  private static int classOf(long length) {
    if (length < EXACT) {
      return (int) length;
    }
    int capped = (int) Math.min(length, LONGEST);
    int doublings = Integer.numberOfLeadingZeros(EXACT) - Integer.numberOfLeadingZeros(capped);
    return EXACT + 2 * doublings + ((capped >> doublings) >= EXACT * 3 / 2 ? 1 : 0);
  }

  private static long startOf(int index) {
    if (index < EXACT) {
      return index;
    }
    return (long) (index % 2 == 0 ? EXACT : EXACT * 3 / 2) << ((index - EXACT) / 2);
  }
}
