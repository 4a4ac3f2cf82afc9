package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.Cause;
import io.foreread.disks.store.Directory;
import java.io.IOException;
import java.util.function.IntFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DirectoriesTest {
  private static final DeviceType FAR = new DeviceType("far", 500_000_000, 128, 1, false, 1);
  private static final int FILE_BLOCKS = 16_384;

  /**
   * The time of a sequence whose blocks were stored in another order, so that few lie side by side.
   */
  private static double secondDay(int disks, boolean hinted) throws IOException {
    Foreread cache = new Lab().frames(1024).directories(disks, DeviceType.GRIMSRUD).on(FAR);
    IntFunction<long[]> order =
        seed ->
            LongStream.of(Lab.shuffled(3000, 3000, seed))
                .map(block -> block * block + 9 * block)
                .toArray();
    Lab.play(cache, order.apply(1));
    for (int day = 0; day < (hinted ? 0 : 3); day++) {
      Lab.play(cache, order.apply(2));
    }
    cache.restart();
    if (hinted) {
      Lab.disclose(cache, order.apply(2));
    }
    return (double) Lab.play(cache, order.apply(2)).elapsedNanos();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void fourSingleQueueDisksAreNearlyFourTimesAsFastAsOne(boolean hinted) throws IOException {
    assertThat(secondDay(1, hinted) / secondDay(4, hinted)).isGreaterThanOrEqualTo(3.4);
  }

  @Test
  void aLearnedChainComesBackInFewReads() throws IOException {
    Foreread cache = new Lab().directories(1, DeviceType.HDD).on(FAR);
    long[] blocks = Lab.shuffled(3000, 1 << 20, 1);
    Lab.play(cache, blocks);
    cache.restart();
    assertThat(Lab.play(cache, blocks).stallNanos())
        .isLessThan(blocks.length * DeviceType.HDD.accessNanos() / 10);
  }

  @Test
  void anOriginThatIsFasterThanTheDirectoryIsPreferred() throws IOException {
    Foreread cache = new Lab().frames(64).directories(1, DeviceType.HDD).on(DeviceType.SSD);
    Lab.play(cache, Lab.shuffled(3000, 3000, 1));
    cache.restart();
    assertThat(Lab.play(cache, Lab.shuffled(3000, 3000, 2)).fromOrigin()).isGreaterThan(2700);
  }

  private static long storedBlocks(Foreread cache) {
    return cache.cache().store.directories().stream().mapToLong(Directory::blocks).sum();
  }

  private static Lab.Part randomReads(Foreread cache, int count, int seed) {
    return Lab.play(cache, FILE_BLOCKS, 50_000, Lab.shuffled(count, FILE_BLOCKS, seed));
  }

  @Test
  void aFileThatHasStalledEnoughIsFetchedWholeOnce() {
    Foreread cache = new Lab().directories(2, DeviceType.SSD).filling(1 << 30).on(DeviceType.NFS);
    Lab.Part run = randomReads(cache, 8000, 1);
    assertThat(run.misses()).isLessThan(800);
    assertThat(run.fromOrigin()).isBetween((long) FILE_BLOCKS, FILE_BLOCKS * 102L / 100);
  }

  @Test
  void ofAFileThatDoesNotFitOnlySoMuchIsFilled() {
    Foreread cache = new Lab().directories(2, DeviceType.SSD).filling(64 << 20).on(DeviceType.NFS);
    randomReads(cache, 3000, 1);
    assertThat(cache.cache().counters.originBytes.get(Cause.FILL)).isBetween(64L << 20, 128L << 20);
  }

  @Test
  void afterARestartOnlyTheRestOfAFileIsFilled() throws IOException {
    Foreread cache = new Lab().directories(2, DeviceType.SSD).filling(1 << 30).on(DeviceType.NFS);
    for (int seed = 0; storedBlocks(cache) < FILE_BLOCKS * 2 / 3; seed++) {
      randomReads(cache, 1, seed);
    }
    cache.restart();
    Lab.Part rest = randomReads(cache, 3000, -1);
    assertThat(storedBlocks(cache)).isGreaterThan(FILE_BLOCKS * 99L / 100);
    assertThat(rest.fromOrigin()).isBetween(100L, FILE_BLOCKS / 3L);
  }

  @Test
  void newDataGetsIntoFullDirectoriesOnceItComesBack() {
    Foreread cache =
        new Lab().frames(512).directories(1, DeviceType.SSD).diskSize(100 << 20).on(DeviceType.NFS);
    Lab.play(cache, LongStream.range(0, 16_000).toArray());
    long[] other = LongStream.range(100_000, 103_000).toArray();
    Lab.play(cache, other);
    Lab.play(cache, other);

    assertThat(Lab.play(cache, other).fromOrigin()).isLessThan(600);
  }
}
