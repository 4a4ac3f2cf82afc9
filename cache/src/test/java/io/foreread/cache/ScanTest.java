package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A sequential reader must find its way prefetched, whatever has happened earlier in the scan. */
class ScanTest {
  private static final int BLOCK = Rig.BLOCK;
  private static final int FRAMES = 1024;
  private static final int STRIP = 64;
  private static final int FILE_BLOCKS = 6000;

  private static Rig rig(long seed) {
    var rig =
        new Rig(seed, Rig.settings(FRAMES, CacheSettings.NEVER, List.of(), false), FILE_BLOCKS);
    rig.file(0).latency = Duration.ofMillis(2);
    return rig;
  }

  /**
   * Reads blocks one by one, with workers that keep up, and returns how many were not prefetched.
   */
  private static long missesOf(Rig rig, int from, int to) {
    long before = rig.cache.counters.fetched.get(Cause.DEMAND);
    for (int block = from; block < to; block++) {
      assertThat(rig.read(0, block * BLOCK, BLOCK)).isTrue();
      rig.executor.runAll();
    }
    return rig.cache.counters.fetched.get(Cause.DEMAND) - before;
  }

  @ParameterizedTest
  @ValueSource(ints = {63, 64, 65, 66, 67, 100})
  void itGoesOnBeyondAStretchThatWasReadLately(int cached) {
    Rig rig = rig(1);
    missesOf(rig, 0, 400);
    rig.read(0, 1000 * BLOCK, cached * BLOCK);
    missesOf(rig, 980, 1100);

    assertThat(missesOf(rig, 1100, 2000)).isLessThan(5);
  }

  /** Until a file has proved slow only its stalls are seen, and the kernel spaces them evenly. */
  @ParameterizedTest
  @ValueSource(ints = {2, 4})
  void itsStallsAreNotTakenForAStride(int readsPerStall) {
    int length = 16 << 10;
    int reads = 512;
    var rig = new Rig(1, Rig.watching(1 << 30), reads * length / BLOCK, 1);
    MemoryFile file = rig.file(0);
    file.latency = Duration.ofNanos(400_000);
    for (int read = 0; read < reads; read++) {
      rig.readWatched(0, read * length, length);
      if (read % readsPerStall == 0) {
        file.cached.set(0, (read + readsPerStall) * length / 4096);
      }
      rig.executor.runAll();
    }

    assertThat(rig.cache.hasEngaged()).isTrue();
    assertThat(rig.cache.counters.originRequests.get(Cause.STREAM)).isLessThan(reads / 4);
  }

  @Test
  void aSlowFirstPrefetchIsNotTakenForTheLatency() {
    var rig = new Rig(1, Rig.watching(1 << 30), (8 << 20) / BLOCK, 1);
    MemoryFile file = rig.file(0);
    rig.readWatched(0, file.size() - 1, 1);
    file.latency = Duration.ofMillis(100);
    file.duringNextRead = () -> file.latency = Duration.ofMillis(2);
    for (long at = 0; at < file.size(); at += 64 << 10) {
      rig.cache.disclose(1, file.path, at, 4096);
    }
    for (int tick = 0; tick < 10; tick++) {
      rig.executor.runAll();
      rig.executor.pass(Duration.ofMillis(100));
      rig.cache.tick();
    }

    assertThat(rig.cache.slowMounts().get(0).device.missNanos()).isBetween(1e6, 1e7);
  }

  @Test
  void itGoesOnOnceAFailingOriginHasRecovered() {
    Rig rig = rig(1);
    missesOf(rig, 0, 1000);
    rig.file(0).failing = true;
    for (int block = 1000; block < 1600; block++) {
      rig.read(0, block * BLOCK, BLOCK);
      rig.executor.runAll();
    }
    rig.file(0).failing = false;
    rig.executor.pass(Duration.ofSeconds(2));

    assertThat(missesOf(rig, 1600, 3000)).isLessThan(5);
  }

  @Test
  void blocksThatWereLostAreAskedForAgain() {
    Rig rig = rig(1);
    missesOf(rig, 0, 16 * STRIP);
    rig.cache.emptied(rig.file(0).attributes());

    assertThat(missesOf(rig, 16 * STRIP, 2000)).isLessThan(5);
  }

  @Test
  void hintedBlocksThatWereLostAreAskedForAgain() {
    Rig rig = rig(1);
    missesOf(rig, 0, 1);
    rig.executor.hasWorkers(false);
    rig.cache.disclose(1, rig.file(0).path, 100 * BLOCK, 200 * BLOCK);
    rig.executor.hasWorkers(true);

    assertThat(missesOf(rig, 100, 300)).isLessThan(5);
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aFillEndsWhenItsFileShrinks() {
    var rig =
        new Rig(
            1, Rig.settings(4 * FILE_BLOCKS, CacheSettings.NEVER, List.of(), true), FILE_BLOCKS);
    rig.file(0).latency = Duration.ofMillis(2);
    for (var random = new Random(1);
        rig.cache.counters.originBytes.get(Cause.FILL) == 0;
        rig.executor.step()) {
      assertThat(rig.read(0, random.nextInt(FILE_BLOCKS - 1) * BLOCK, 1)).isTrue();
    }

    rig.resize(0, BLOCK);
    rig.executor.runAll();

    assertThat(rig.read(0, 0, BLOCK)).isTrue();
  }

  @Test
  void aQuickScanThatHasGainedNothingYetLeavesTheCircuitBreakerClosed() {
    int page = 4096;
    int pages = 3000;
    var rig = new Rig(1, Rig.watching(1 << 20), pages * page / BLOCK, 1);
    rig.file(0).latency = Duration.ofMillis(2);
    rig.executor.hasWorkers(false);

    for (int at = 0; at < pages - 1; at++) {
      rig.readWatched(0, at * page, page);
      // The kernel reads ahead to the end of its window.
      rig.file(0).cached.set(at, (at | 31) + 1);
      rig.executor.runAll();
      assertThat(rig.handle(0).file.volume.breaker.isOpen()).isFalse();
    }
    assertThat(rig.handle(0).isWatched()).isTrue();
  }

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("seeds", 64));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void whereverItBeginsAndHoweverWorkersLagItIsFetchedAheadInWholeStrips(int seed) {
    Rig rig = rig(seed);
    var random = new Random(seed);
    int step = 1 << (seed % 8);
    long missesOfItsStart = 0;
    for (int block = seed; block + step < FILE_BLOCKS; block += step) {
      if (block < 600) {
        missesOfItsStart = rig.cache.counters.fetched.get(Cause.DEMAND);
      }
      assertThat(rig.read(0, block * BLOCK, step * BLOCK)).isTrue();
      for (int turns = random.nextInt(3) + step / 4; turns > 0; turns--) {
        rig.executor.step();
      }
    }

    assertThat(rig.cache.counters.fetched.get(Cause.DEMAND))
        .isEqualTo(missesOfItsStart)
        .isLessThan(FILE_BLOCKS / 20);
    assertThat(rig.cache.counters.used.get(Cause.STREAM))
        .isGreaterThan(FILE_BLOCKS * 15 / 16 - 2 * step);
    assertThat(rig.file(0).offsets)
        .filteredOn(offset -> offset > 2000 * BLOCK)
        .doesNotHaveDuplicates()
        .allMatch(offset -> offset % (STRIP * BLOCK) == 0);
  }
}
