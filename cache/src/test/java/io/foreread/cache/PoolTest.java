package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.file.Volume;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The pool of descriptors, in the orders that seeds give its jobs. */
class PoolTest {

  static IntStream seeds() {
    return IntStream.range(0, 40);
  }

  private static Rig streaming(int seed) {
    var rig = new Rig(seed, Rig.withPageCache(256), Rig.FILE_BLOCKS);
    rig.client = Volume.Client.SEQUENTIAL_ONLY;
    return rig;
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void everyByteIsRightAndNoDescriptorIsLeftWhateverComesBetween(int seed) {
    Rig rig = streaming(seed);
    var random = new Random(seed);
    int most = 0;
    for (int step = 0; step < 400; step++) {
      int file = random.nextInt(Rig.FILES);
      int block = random.nextInt(Rig.FILE_BLOCKS - 2);
      switch (random.nextInt(40)) {
        case 0 -> rig.reopen(file);
        case 1 -> rig.write(file, block * Rig.BLOCK, 100);
        case 2, 3, 4, 5, 6, 7, 8, 9 -> rig.hint(file, block);
        case 10, 11, 12, 13, 14, 15, 16, 17, 18, 19 -> rig.read(file, block * Rig.BLOCK, Rig.BLOCK);
        default -> rig.executor.step();
      }
      most = Math.max(most, rig.descriptors());
    }
    IntStream.range(0, Rig.FILES).forEach(rig::close);
    rig.executor.runAll();

    assertThat(most).isGreaterThan(Rig.FILES);
    assertThat(rig.descriptors()).isZero();
    assertThat(rig.cache.holdsFiles()).isFalse();
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void aFileIsLetGoBeforeTheProgramOpensItForWriting(int seed) {
    Rig rig = streaming(seed);
    rig.read(0, 0, 1);
    rig.hint(0, 100);
    while (rig.descriptors() == Rig.FILES) {
      assertThat(rig.executor.step()).isTrue();
    }

    rig.cache.beginChange("another/spelling/0");
    assertThat(rig.descriptors()).isEqualTo(Rig.FILES);
    rig.hint(0, 150);
    rig.executor.runAll();
    assertThat(rig.descriptors()).isEqualTo(Rig.FILES);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void aFileThatHasChangedSinceItsOpenIsNotOpenedAgain(int seed) {
    Rig rig = streaming(seed);
    rig.read(0, 0, 1);
    rig.file(0).write(5000, rig.bytes(10));
    rig.hint(0, 100);
    rig.executor.runAll();

    assertThat(rig.descriptors()).isEqualTo(Rig.FILES);
  }
}
