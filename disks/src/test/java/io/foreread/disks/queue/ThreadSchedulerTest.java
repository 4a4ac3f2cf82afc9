package io.foreread.disks.queue;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class ThreadSchedulerTest {
  private static final class Nothing implements Job {
    @Override
    public void transfer() {}

    @Override
    public void finish() {}
  }

  @Test
  void aSystemThatRefusesAThreadIsNotAskedAgainAtOnce() {
    var attempts = new AtomicInteger();
    var scheduler =
        new ThreadScheduler(
            () -> 8,
            worker -> {
              attempts.incrementAndGet();
              throw new OutOfMemoryError("unable to create native thread");
            },
            Throwable::printStackTrace);

    assertThat(scheduler.start(new Nothing())).isFalse();
    assertThat(scheduler.start(new Nothing())).isFalse();
    assertThat(attempts).hasValue(1);
  }

  @Test
  void requestsLeaveAQuarterOfTheThreadsToOtherJobs() {
    // These threads never take their jobs, like those of a hung device.
    var scheduler =
        new ThreadScheduler(() -> 8, worker -> new Thread(() -> {}), Throwable::printStackTrace);
    var device = new Device(scheduler, new LogicalClock());
    for (int request = 0; request < 20; request++) {
      device.demand(new Probe(device, request, List.of()));
    }

    assertThat(device.running()).isEqualTo(6);
    assertThat(scheduler.start(new Nothing())).isTrue();
    assertThat(scheduler.start(new Nothing())).isTrue();
    assertThat(scheduler.start(new Nothing())).isFalse();
  }

  @Test
  void anIdleThreadEndsAndAShrunkBudgetStartsNoOther() throws Exception {
    var budget = new AtomicInteger(4);
    var threads = new ArrayList<Thread>();
    var scheduler =
        new ThreadScheduler(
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
    assertThat(scheduler.start(job)).isTrue();
    finished.await();

    budget.set(0);

    threads.get(0).join(10_000);
    assertThat(threads.get(0).isAlive()).isFalse();
    assertThat(scheduler.start(job)).isFalse();
  }
}
