package io.foreread.disks.queue;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DeviceTest {
  private final SeededScheduler scheduler = new SeededScheduler(1);
  private final LogicalClock clock = new LogicalClock();
  private final Device device = new Device(scheduler, clock);
  private final List<Long> read = new ArrayList<>();

  /** Makes the gauge see a device that serves one request at a time. */
  @BeforeEach
  void measureASpindle() {
    for (long now = 8_000_000; !device.gauge().isFull(); now += 8_000_000) {
      device.gauge().ranOut(true, false);
      device.gauge().record(now - 8_000_000, now, 4096, true, true, true);
    }
    for (long now = 0; device.gauge().parallelism() > 1; now += 8_000_000) {
      device.gauge().record(now + 1_000_000_000, now + 1_008_000_000, 4096, true, true, true);
    }
    assertThat(device.gauge().parallelism()).isEqualTo(1);
  }

  private Probe prefetch(long offset, double ticks, boolean certain) {
    var probe = new Probe(device, offset, read);
    device.prefetch(probe, ticks, certain);
    return probe;
  }

  private Probe demandOnThisThread(long offset) {
    var probe = new Probe(device, offset, read);
    assertThat(device.takeOver(probe)).isTrue();
    return probe;
  }

  private void advance(int ticks) {
    IntStream.range(0, ticks).forEach(tick -> clock.advance());
    device.tick();
  }

  @Test
  void aDemandStartsAtOnceHoweverManyPrefetchesWait() {
    LongStream.range(0, 100).forEach(offset -> prefetch(offset, 10, true));
    assertThat(device.running()).isEqualTo(1);
    device.demand(new Probe(device, 500, read));
    assertThat(device.running()).isEqualTo(2);
    scheduler.runAll();
    assertThat(read.subList(0, 2)).contains(500L);
  }

  @Test
  void certainPrefetchesAreSortedByOffsetAndDoubtfulOnesKeepTheirTurn() {
    LongStream.of(50, 90, 10, 70, 20).forEach(offset -> prefetch(offset, 10, true));
    scheduler.runAll();
    LongStream.of(5, 9, 1, 7).forEach(offset -> prefetch(offset, 10, false));
    scheduler.runAll();
    assertThat(read).containsExactly(50L, 70L, 90L, 10L, 20L, 5L, 9L, 1L, 7L);
  }

  @Test
  void anOverduePrefetchWaitsForItsReaderAndAtLastExpires() {
    Probe busy = demandOnThisThread(0);
    Probe claimed = prefetch(1, 3, true);
    Probe forgotten = prefetch(2, 3, true);
    advance(11);
    busy.finish();
    scheduler.runAll();
    assertThat(read).isEmpty();
    device.demand(claimed);
    scheduler.runAll();
    assertThat(forgotten.completed).isFalse();
    advance(40);
    assertThat(forgotten.completed).isTrue();
    assertThat(read).containsExactly(1L);
  }

  @Test
  void backgroundWorkComesLast() {
    prefetch(1, 3, false);
    device.whenIdle(new Probe(device, 2, read));
    prefetch(3, 3, false);
    scheduler.runAll();
    assertThat(read).containsExactly(1L, 3L, 2L);
  }

  @Test
  void theQueueIsBoundedAndWhatItRefusesIsCompleted() {
    List<Probe> all =
        LongStream.range(0, 10_000).mapToObj(offset -> prefetch(offset, 10, false)).toList();
    assertThat(device.load()).isLessThan(5000);
    scheduler.runAll();
    assertThat(all).allMatch(probe -> probe.completed);
  }
}
