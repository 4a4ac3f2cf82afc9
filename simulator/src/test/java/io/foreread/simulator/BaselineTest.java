package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.junit.jupiter.api.Test;

class BaselineTest {
  @Test
  void lruEvictsTheBlockUsedLongestAgo() {
    assertThat(
            Lab.play(
                    Baseline.lru(DeviceType.INSTANT, Lab.BLOCK, 3),
                    1,
                    2,
                    3,
                    4,
                    1,
                    2,
                    5,
                    1,
                    2,
                    3,
                    4,
                    5)
                .misses())
        .isEqualTo(10);
  }

  @Test
  void oneBlockLookAheadMissesOncePerRun() {
    Lab.Part run =
        Lab.play(Baseline.oneBlockLookAhead(DeviceType.INSTANT, Lab.BLOCK, 8), 1, 2, 3, 50, 51);
    assertThat(List.of(run.misses(), run.prefetched())).containsExactly(2L, 5L);
  }

  @Test
  void aDeviceQueuesBeyondItsParallelismAndAnArrayDoesNot() {
    var one = new ModelDevice(DeviceType.GRIMSRUD);
    var two = new ModelDevice(DeviceType.parse("2xGrimsrud"));
    assertThat(List.of(one.read(0, 0, 4096), one.read(0, 1 << 16, 4096)))
        .satisfiesExactly(
            end -> assertThat(end).isCloseTo(20_000_000, within(2L)),
            end -> assertThat(end).isCloseTo(40_000_000, within(2L)));
    assertThat(two.read(0, 0, 4096)).isEqualTo(two.read(0, 1 << 16, 4096));
  }
}
