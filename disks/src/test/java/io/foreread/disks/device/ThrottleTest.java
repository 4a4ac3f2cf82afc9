package io.foreread.disks.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.LongSummaryStatistics;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ThrottleTest {
  private static final long TICK = 200_000_000;

  private final Caps caps = new Caps();
  private final SeededExecutor clock = new SeededExecutor(1);

  /**
   * Takes all that it may at each tick, with idle spells, and returns the most and the least of any
   * five busy seconds.
   */
  private LongSummaryStatistics overFiveSeconds(long requestBytes, boolean countsBytes) {
    var throttle = new Throttle(caps, clock);
    var windows = new LongSummaryStatistics();
    for (int spell = 0; spell < 3; spell++) {
      clock.pass(Duration.ofNanos(100 * TICK));
      long[] taken = new long[100];
      for (int tick = 0; tick < taken.length; tick++, clock.pass(Duration.ofNanos(TICK))) {
        while (throttle.allows()) {
          throttle.charge(throttle.fitting(requestBytes), 1);
          taken[tick] += countsBytes ? throttle.fitting(requestBytes) : 1;
        }
        if (tick >= 25) {
          windows.accept(Arrays.stream(taken, tick - 25, tick + 1).sum());
        }
      }
    }
    return windows;
  }

  @ParameterizedTest
  @CsvSource({"1048576, 4194304", "1048576, 4096", "50000000, 131072"})
  void bytesHoldWithinATenth(long cap, long requestBytes) {
    caps.bytes = cap;
    LongSummaryStatistics bytes = overFiveSeconds(requestBytes, true);
    assertThat(bytes.getMax()).isLessThanOrEqualTo(55 * cap / 10);
    assertThat(bytes.getMin()).isGreaterThanOrEqualTo(45 * cap / 10);
  }

  @ParameterizedTest
  @ValueSource(longs = {5, 7, 1000})
  void requestsHoldWithinATenth(long cap) {
    caps.requests = cap;
    LongSummaryStatistics requests = overFiveSeconds(4096, false);
    assertThat(requests.getMax()).isLessThanOrEqualTo(55 * cap / 10);
    assertThat(requests.getMin()).isGreaterThanOrEqualTo(45 * cap / 10);
  }
}
