package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.Served;
import io.foreread.cache.file.CachedFile;
import java.time.Duration;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The default read, with the scheduler's work and the program's changes in a seeded order. */
class WatchedInterleavingTest {
  private static final int FILE_BYTES = 8 << 20;
  private static final long BOUND = 6 << 20;

  static LongStream seeds() {
    return LongStream.range(0, 24);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void whateverHappensMeanwhileTheBoundHoldsAndNothingIsLeftBehind(long seed) {
    var rig = new Rig(seed, Rig.watching(BOUND), FILE_BYTES / Rig.BLOCK);
    var random = new Random(seed);
    for (int file = 0; file < Rig.FILES; file++) {
      rig.file(file).latency = Duration.ofMillis(2);
    }

    for (int job = 0; job < 120; job++) {
      var order = new Random(random.nextInt(12));
      int file = order.nextInt(Rig.FILES);
      int start = order.nextInt(FILE_BYTES / 2) & -4096;
      boolean scan = order.nextInt(3) == 0;
      for (int step = 0; step < 40; step++) {
        int position = scan ? start + (step << 16) : order.nextInt(FILE_BYTES / 2);
        rig.file(file).duringNextRead = random.nextInt(60) == 0 ? change(rig, random, file) : null;
        rig.readWatched(file, position, scan ? 1 << 16 : 1 + random.nextInt(9000));
        rig.file(file).duringNextRead = random.nextInt(60) == 0 ? change(rig, random, file) : null;
        for (int steps = random.nextInt(8); steps > 0; steps--) {
          rig.executor.step();
        }
        rig.file(file).duringNextRead = null;
        // A request that is already being put together may pass the bound.
        assertThat(rig.cache.unreadPageBytes()).isBetween(0L, BOUND + (128 << 10));
      }
      rig.file(file).failing = false;
      rig.executor.hasWorkers(true);
      rig.cache.tick();
    }

    CachedFile first = rig.handle(0).file;
    for (int file = 0; file < Rig.FILES; file++) {
      rig.close(file);
    }
    for (int ticks = 0; ticks < 3; ticks++) {
      rig.executor.pass(Duration.ofSeconds(10));
      rig.cache.tick();
      rig.executor.runAll();
    }
    assertThat(rig.cache.counters.reads.get(Served.PAGE_CACHE)).isGreaterThan(20);
    assertThat(first.requests).isZero();
    assertThat(rig.descriptors()).isZero();
    assertThat(rig.cache.ramBytes()).isZero();
  }

  private static Runnable change(Rig rig, Random random, int file) {
    int position = random.nextInt(FILE_BYTES / 2);
    return switch (random.nextInt(7)) {
      case 0 -> () -> rig.reopen(file);
      case 1 -> () -> rig.resize(file, FILE_BYTES - position / 4);
      case 2 -> () -> rig.hint(file, position / Rig.BLOCK);
      case 3 -> () -> rig.write(file, position, 100);
      case 4 -> () -> rig.file(file).failing = true;
      case 5 -> () -> rig.executor.hasWorkers(false);
      default -> () -> rig.file(file).cached.clear();
    };
  }
}
