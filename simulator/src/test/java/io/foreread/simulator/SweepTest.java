package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntToLongFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Draws mixes of patterns, data, memory and device, and runs each for two days with the agent and
 * without. This is what the policy is tuned to. {@code -Dseeds=N} draws more, and {@code -Dseed=N}
 * begins elsewhere.
 */
@Tag("slow")
class SweepTest {
  private static final long MIB = 1 << 20;

  /**
   * Each thread makes the reads that it would get through without the agent in this time, or in so
   * many of the device's round trips.
   */
  private static final double SECONDS = 8;

  private static final int ROUND_TRIPS = 4000;

  private static final List<DeviceType> DEVICES =
      List.of(
          DeviceType.NFS,
          DeviceType.CLOUD,
          DeviceType.NARROW,
          new DeviceType("far", 10_000_000, 32, 0.02, false, 1),
          DeviceType.OBJECT,
          DeviceType.HDD,
          DeviceType.HDD.times(4),
          new DeviceType("throttled", 1_000_000, 3, 0.15, false, 1));

  private static final List<Pattern> PATTERNS = List.of(Pattern.values());

  private record Part(Pattern pattern, int threads, Pattern.Shape shape) {}

  private record Mix(DeviceType device, long room, List<Part> parts) {
    static Mix draw(long seed) {
      var random = new SplittableRandom(seed);
      int files = 1 << random.nextInt(8);
      long fileBytes = Math.max(4 * MIB, ((64 * MIB) << random.nextInt(12)) / files);
      var parts = new ArrayList<Part>();
      for (int count = random.nextInt(1, 3); count > 0; count--) {
        var shape =
            new Pattern.Shape(
                files,
                fileBytes,
                4096 << random.nextInt(6),
                8 << random.nextInt(10),
                random.nextLong());
        parts.add(
            new Part(PATTERNS.get(random.nextInt(PATTERNS.size())), 1 << random.nextInt(5), shape));
      }
      return new Mix(
          DEVICES.get(random.nextInt(DEVICES.size())), (64 * MIB) << random.nextInt(7), parts);
    }

    /** Each thread stops after its number of reads. */
    List<Iterator<Host.Read>> threads(int day, IntToLongFunction reads) {
      var threads = new ArrayList<Iterator<Host.Read>>();
      for (Part part : parts) {
        for (int thread = 0; thread < part.threads; thread++) {
          threads.add(
              part.pattern
                  .reads(part.shape, thread, part.threads, day)
                  .limit(reads.applyAsLong(threads.size()))
                  .iterator());
        }
      }
      return threads;
    }

    /**
     * Until the last part has ended. Its threads are a pool, which would share out what is left.
     */
    double secondsOf(Host.Run run) {
      double last = 0;
      int first = 0;
      for (Part part : parts) {
        last =
            Math.max(
                last,
                run.endedAt().subList(first, first + part.threads).stream()
                        .mapToDouble(Double::doubleValue)
                        .sum()
                    / part.threads);
        first += part.threads;
      }
      return last;
    }

    /**
     * The speed over no agent on each day. At a disk it varies by chance, so there it is a mean.
     */
    double[] speeds() throws IOException {
      int trials = device.seeks() ? 4 : 1;
      double[] means = new double[2];
      for (int trial = 0; trial < trials; trial++) {
        double[] speeds = speeds(new Host(device, room, parts.get(0).shape.fileBytes(), trial));
        Arrays.setAll(means, day -> means[day] + speeds[day] / trials);
      }
      return means;
    }

    private double[] speeds(Host host) throws IOException {
      int threads = parts.stream().mapToInt(Part::threads).sum();
      double[] speeds = new double[2];
      for (int day = 1; day <= 2; day++) {
        Host.Run plain =
            host.plain(
                threads(day, thread -> 60_000 / threads),
                Math.max(SECONDS, ROUND_TRIPS * device.accessNanos() / 1e9));
        Host.Run run = host.withAgent(threads(day, thread -> plain.reads().get(thread)));
        // A program that is over in a moment may lose the agent's start and its first guesses.
        speeds[day - 1] =
            Math.max(secondsOf(plain), Math.min(SECONDS / 2, secondsOf(plain) + 0.2))
                / secondsOf(run);
      }
      return speeds;
    }
  }

  private record Outcome(long seed, List<Double> speeds, Mix mix) {
    static Outcome of(long seed) {
      Mix mix = Mix.draw(seed);
      try {
        return new Outcome(seed, Arrays.stream(mix.speeds()).boxed().toList(), mix);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  @Test
  void noMixIsSlowerThanWithoutTheAgent() {
    long first = Long.getLong("seed", 0);
    List<Outcome> all =
        LongStream.range(first, first + Long.getLong("seeds", 200))
            .parallel()
            .mapToObj(Outcome::of)
            .toList();
    for (int day = 0; day < 2; day++) {
      int today = day;
      DoubleSummaryStatistics logs =
          all.stream()
              .mapToDouble(outcome -> Math.log(outcome.speeds.get(today)))
              .summaryStatistics();
      System.out.printf(
          "Day %d: geometric mean %.3f, least %.3f, most %.1f%n",
          day + 1, Math.exp(logs.getAverage()), Math.exp(logs.getMin()), Math.exp(logs.getMax()));
    }
    assertThat(all).filteredOn(outcome -> Collections.min(outcome.speeds) < 0.95).isEmpty();
  }
}
