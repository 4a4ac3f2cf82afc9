package io.foreread.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SchedulesTest {
  private static Problem random(
      int seed, int length, int blocks, int disks, int cache, int fetchTime) {
    var random = new Random(seed);
    return new Problem(
        random.ints(length, 0, blocks).toArray(),
        random.ints(blocks, 0, disks).toArray(),
        disks,
        1,
        cache,
        fetchTime);
  }

  @Test
  void neitherScheduleBeatsTheOptimumAndBothStayNearIt() {
    long optimum = 0;
    long aggressive = 0;
    long reverse = 0;
    for (int seed = 0; seed < 200; seed++) {
      Problem problem = random(seed, 14, 7, 1 + seed % 3, 4, 2 + seed % 2);
      long best = Optimum.of(problem);
      assertThat(Comparison.aggressive(problem)).as("seed %d", seed).isBetween(best, best * 3 / 2);
      assertThat(Comparison.reverseAggressive(problem))
          .as("seed %d", seed)
          .isBetween(best, best * 3 / 2);
      optimum += best;
      aggressive += Comparison.aggressive(problem);
      reverse += Comparison.reverseAggressive(problem);
    }
    assertThat(Math.max(aggressive, reverse)).isLessThan(optimum * 110 / 100);
  }

  @Test
  void reverseAggressiveEvictsFromTheIdleDiskWhereAggressiveDoesNot() {
    // A loop in which the first disk has most of the blocks, and the ones needed last.
    int[] homes = IntStream.range(0, 60).map(block -> block % 4 == 0 ? 1 : 0).toArray();
    var problem =
        new Problem(IntStream.range(0, 1200).map(at -> at % 60).toArray(), homes, 2, 1, 40, 8);
    assertThat(Comparison.reverseAggressive(problem))
        .isLessThan(Comparison.aggressive(problem) * 9 / 10);
  }
}
