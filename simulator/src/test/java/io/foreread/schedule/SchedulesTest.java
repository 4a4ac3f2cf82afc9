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
      assertThat(problem.aggressive(Problem.OFFLINE))
          .as("seed %d", seed)
          .isBetween(best, best * 3 / 2);
      assertThat(problem.reverseAggressive(Problem.OFFLINE))
          .as("seed %d", seed)
          .isBetween(best, best * 3 / 2);
      optimum += best;
      aggressive += problem.aggressive(Problem.OFFLINE);
      reverse += problem.reverseAggressive(Problem.OFFLINE);
    }
    assertThat(Math.max(aggressive, reverse)).isLessThan(optimum * 110 / 100);
  }

  @Test
  void reverseAggressiveEvictsFromTheIdleDiskWhereAggressiveDoesNot() {
    // A loop in which the first disk has most of the blocks, and the ones needed last.
    int[] homes = IntStream.range(0, 60).map(block -> block % 4 == 0 ? 1 : 0).toArray();
    var problem =
        new Problem(IntStream.range(0, 1200).map(at -> at % 60).toArray(), homes, 2, 1, 40, 8);
    assertThat(problem.reverseAggressive(Problem.OFFLINE))
        .isLessThan(problem.aggressive(Problem.OFFLINE) * 9 / 10);
  }

  @Test
  void moreLookAheadHelpsAndAnyGivesAValidSchedule() {
    for (int seed = 0; seed < 20; seed++) {
      Problem problem = random(seed, 1000, 120, 4, 30, 8);
      assertThat(problem.aggressive(60)).isLessThan(problem.aggressive(1));
      assertThat(problem.reverseAggressive(60)).isLessThan(problem.reverseAggressive(1));
    }
  }
}
