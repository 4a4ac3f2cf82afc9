package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.disks.device.AwaitedJob;
import io.foreread.disks.device.SeededExecutor;
import io.foreread.disks.device.Signal;
import io.foreread.disks.device.Timeouts;
import org.junit.jupiter.api.Test;

class TimedCallsTest {
  private final SeededExecutor executor = new SeededExecutor(1);
  private final TimedCalls timedCalls = new TimedCalls(executor);

  @Test
  void anOptionalCallThatTimesOutDoesNotEndTheWaitingForCloses() {
    var neverEnds =
        new AwaitedJob() {
          @Override
          public void transfer() {}

          @Override
          public void finish() {}
        };
    assertThat(timedCalls.start(neverEnds) && timedCalls.join(neverEnds, Timeouts.OPTIONAL_WAIT))
        .isFalse();

    assertThat(timedCalls.run(() -> {})).isFalse();
    assertThat(timedCalls.isStuck()).isFalse();
  }

  @Test
  void aStuckMountIsWaitedForOnceAndAgainWhenItHasAnswered() {
    var stuck = new Signal();
    assertThat(timedCalls.await(stuck)).isFalse();
    long gaveUpAt = executor.nanoTime();

    assertThat(timedCalls.await(new Signal())).isFalse();
    assertThat(executor.nanoTime()).isEqualTo(gaveUpAt);

    stuck.raise();
    assertThat(timedCalls.await(new Signal())).isFalse();
    assertThat(executor.nanoTime()).isGreaterThan(gaveUpAt);
  }
}
