package io.foreread.cache.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CostTest {
  private static Cost of(String path) {
    return new Cost(path, 1, Cost.Handling.WATCHED, new Cost.Waits(1, 2, 3, 4), 10, Map.of());
  }

  @ParameterizedTest
  @CsvSource({
    "/mnt/a/x, /mnt/a/x, /mnt/a/x",
    "/mnt/a/x, /mnt/a/xy, /mnt/a/",
    "/mnt/a/, /mnt/ab/x, /mnt/",
    "/mnt, /mnt/a, /mnt/",
    "/mnt/a/, /mnt/a, /mnt/a/",
    "/mnt/a/, /mnt/a/b/c, /mnt/a/",
    "s3://lake/a, s3://lake/b/c, s3://lake/"
  })
  void costsAddUpInTheDeepestFolderThatHoldsBoth(String one, String other, String both) {
    assertThat(of(one).plus(of(other)).path()).isEqualTo(both);
    assertThat(of(other).plus(of(one)).path()).isEqualTo(both);
  }

  @Test
  void anyNumberOfFilesTakesABoundedNumberOfEntriesAndNoWaitIsLost() {
    var costs = new Costs();
    for (int file = 0; file < 10_000; file++) {
      costs.add(of("/mnt/data/" + file));
    }

    assertThat(costs.with(List.of()))
        .hasSizeLessThan(3000)
        .allMatch(cost -> cost.path().startsWith("/mnt/data/"));
    assertThat(costs.with(List.of()).stream().mapToLong(Cost::weight).sum()).isEqualTo(100_000);
  }
}
