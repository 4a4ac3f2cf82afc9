package io.foreread.cache.file;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.disks.queue.SeededScheduler;
import io.foreread.disks.queue.Signal;
import org.junit.jupiter.api.Test;

class PatienceTest {
  private final SeededScheduler scheduler = new SeededScheduler(1);
  private final Patience patience = new Patience(scheduler);

  @Test
  void anErrandThatIsSlowDoesNotEndTheWaitingForCloses() {
    assertThat(
            patience.run(
                new Patience.Errand() {
                  @Override
                  public void transfer() {}

                  @Override
                  public void finish() {}
                }))
        .isFalse();

    assertThat(patience.isStuck()).isFalse();
  }

  @Test
  void aStuckMountIsWaitedForOnceAndAgainWhenItHasAnswered() {
    var stuck = new Signal();
    assertThat(patience.await(stuck)).isFalse();
    long gaveUpAt = scheduler.nanoTime();

    assertThat(patience.await(new Signal())).isFalse();
    assertThat(scheduler.nanoTime()).isEqualTo(gaveUpAt);

    stuck.raise();
    assertThat(patience.await(new Signal())).isFalse();
    assertThat(scheduler.nanoTime()).isGreaterThan(gaveUpAt);
  }
}
