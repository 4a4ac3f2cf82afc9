package io.foreread.disks.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PooledExecutorTest {
  private static final class Nothing extends AwaitedJob {
    @Override
    public void transfer() {}

    @Override
    public void finish() {}
  }

  @Test
  void aSystemThatRefusesAThreadIsNotAskedAgainAtOnce() {
    var attempts = new AtomicInteger();
    var executor =
        new PooledExecutor(
            () -> 8,
            worker -> {
              attempts.incrementAndGet();
              throw new OutOfMemoryError("unable to create native thread");
            },
            Throwable::printStackTrace);

    assertThat(executor.start(new Nothing())).isFalse();
    assertThat(executor.start(new Nothing())).isFalse();
    assertThat(attempts).hasValue(1);
  }

  @Test
  void requestsLeaveAQuarterOfTheThreadsToOtherJobs() {
    // These threads never take their jobs, like those of a hung device.
    var executor =
        new PooledExecutor(() -> 8, worker -> new Thread(() -> {}), Throwable::printStackTrace);
    assertThat(IntStream.range(0, 20).filter(request -> executor.start(() -> {}))).hasSize(6);
    assertThat(executor.start(new Nothing())).isTrue();
    assertThat(executor.start(new Nothing())).isTrue();
    assertThat(executor.start(new Nothing())).isFalse();
  }

  @Test
  void anIdleThreadEndsAndAShrunkBudgetStartsNoOther() throws Exception {
    var budget = new AtomicInteger(4);
    var threads = new ArrayList<Thread>();
    var executor =
        new PooledExecutor(
            budget::get,
            worker -> {
              threads.add(new Thread(worker));
              return threads.get(threads.size() - 1);
            },
            Throwable::printStackTrace);
    var finished = new CountDownLatch(1);
    Job job =
        new Job() {
          @Override
          public void transfer() {}

          @Override
          public void finish() {
            finished.countDown();
          }
        };
    assertThat(executor.start(job)).isTrue();
    finished.await();

    budget.set(0);

    threads.get(0).join(10_000);
    assertThat(threads.get(0).isAlive()).isFalse();
    assertThat(executor.start(job)).isFalse();
  }
}
