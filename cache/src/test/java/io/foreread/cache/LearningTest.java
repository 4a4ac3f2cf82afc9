package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Counters;
import io.foreread.cache.base.Served;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What a second run gains, however far the workers lag behind the program. */
class LearningTest {
  private static final CacheSettings SETTINGS =
      Rig.settings(1024, CacheSettings.NEVER, List.of(), false);

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("seeds", 16));
  }

  private static void lag(Rig rig, Random random) {
    for (int turns = random.nextInt(24); turns > 0; turns--) {
      rig.executor.step();
    }
  }

  private static Counters readScattered(Rig rig, int seed) {
    var random = new Random(seed);
    rig.file(0).latency = Duration.ofMillis(2);
    for (int block : new Random(7).ints(0, 40_000).distinct().limit(400).toArray()) {
      assertThat(rig.read(0, block * Rig.BLOCK, 100)).isTrue();
      lag(rig, random);
    }
    return rig.cache.counters;
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void aRestartPrefetchesFromTheSavedTable(int seed) throws IOException {
    var first = new Rig(seed, SETTINGS, 40_000, 1);
    assertThat(readScattered(first, seed).reads.get(Served.MISS)).isGreaterThan(380);
    var second = new Rig(seed, SETTINGS, 40_000, 1);
    second.learnFrom(first);

    Counters counters = readScattered(second, seed);

    assertThat(counters.reads.get(Served.MISS)).isLessThan(20);
    assertThat(counters.used.get(Cause.TABLE)).isGreaterThan(370);
  }

  private static Counters readSmallFiles(Rig rig, int seed) {
    var random = new Random(seed);
    IntStream.range(0, 300).forEach(rig::close);
    for (int file = 0; file < 300; file++) {
      rig.reopen(file);
      rig.file(file).duringNextRead = () -> assertThat(rig.descriptors()).isLessThanOrEqualTo(128);
      assertThat(rig.read(file, 0, 100)).isTrue();
      rig.close(file);
      lag(rig, random);
    }
    return rig.cache.counters;
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void theTableOpensTheNextFiles(int seed) throws IOException {
    var first = new Rig(seed, SETTINGS, 1, 300);
    readSmallFiles(first, seed);
    var second = new Rig(seed, SETTINGS, 1, 300);
    second.learnFrom(first);

    assertThat(readSmallFiles(second, seed).used.get(Cause.TABLE)).isGreaterThan(200);
  }
}
