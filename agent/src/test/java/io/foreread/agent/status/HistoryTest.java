package io.foreread.agent.status;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HistoryTest {
  private static final long SECOND = 1_000_000_000L;

  @Test
  void aPeriodIsShownOnceTheRunIsLongerAndCountsOnlyItsOwnWaiting() {
    var history = new History();
    history.add(0, 0, 0);
    assertThat(history.lines(59 * SECOND, SECOND, 0, true)).isEmpty();
    for (long now = 0; now <= 7200 * SECOND; now += SECOND) {
      history.add(now, now / 10, now / 2);
    }
    assertThat(history.lines(7200 * SECOND, 720 * SECOND, 3600 * SECOND, true))
        .containsExactly(
            "Last minute: waited 6.0 s, saved 30.0 s.",
            "Last hour: waited 360.0 s, saved 1800.0 s.");
    assertThat(history.lines(7200 * SECOND, 720 * SECOND, 0, false))
        .first()
        .isEqualTo("Last minute: waited 6.0 s.");
  }
}
