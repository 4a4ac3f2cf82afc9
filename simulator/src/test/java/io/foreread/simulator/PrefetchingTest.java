package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PrefetchingTest {
  private static long plainStall(DeviceType device, long[] blocks) {
    return Lab.play(Baseline.lru(device, Lab.BLOCK, 4096), blocks).stallNanos();
  }

  private static long[] interleaved(int streams, int length, long step) {
    return LongStream.range(0, (long) streams * length)
        .map(at -> (1 + at % streams) * (1 + at % streams) * 500_000 + at / streams * step)
        .toArray();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, -1, 37})
  void interleavedRunsLoseNineTenthsOfTheirStallOnAFirstRun(long step) {
    long[] blocks = interleaved(20, 2000, step);
    Lab.Part run = Lab.play(new Lab().on(DeviceType.NFS), blocks);
    assertThat(run.stallNanos()).isLessThan(plainStall(DeviceType.NFS, blocks) / 10);
    assertThat(run.fromOrigin()).isLessThan(blocks.length * 12L / 10);
  }

  /** Sixteen runs at a time, of which half are lone reads and the rest have 2 to 256 blocks. */
  private static long[] runsOfMixedLengths() {
    var random = new Random(1);
    long[] next = new long[16];
    long[] ends = new long[16];
    long[] blocks = new long[40_000];
    for (int at = 0; at < blocks.length; at++) {
      int run = random.nextInt(next.length);
      if (next[run] == ends[run]) {
        next[run] = random.nextInt(1 << 21);
        ends[run] = next[run] + (random.nextBoolean() ? 1 : 2L << random.nextInt(8));
      }
      blocks[at] = next[run]++;
    }
    return blocks;
  }

  @Test
  void aThreadsRunsArePrefetchedThoughThatDelaysItsLoneReads() {
    long[] blocks = runsOfMixedLengths();
    Lab.Part run = Lab.play(new Lab().on(DeviceType.HDD.times(4)), 1 << 30, 1_000_000, blocks);
    assertThat(run.misses()).isLessThan(blocks.length / 10);
  }

  @Test
  void onAQuickDeviceOnlyLikelyBlocksAreFetched() {
    long[] blocks =
        LongStream.of(Lab.shuffled(6000, 1 << 20, 1))
            .flatMap(run -> LongStream.range(100 * run, 100 * run + (run % 3 == 0 ? 2 : 1)))
            .toArray();
    assertThat(Lab.play(new Lab().on(DeviceType.INSTANT), blocks).fromOrigin())
        .isLessThan(blocks.length * 11L / 10);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void smallFilesThatAreHintedBlockByBlockTakeOneRequestEach(int disks) {
    int files = 500;
    Foreread cache = new Lab().on(DeviceType.HDD.times(disks));
    long[] blocks =
        LongStream.range(0, 3L * files).map(at -> ((at / 3) << Lab.FILE_SHIFT) + at % 3).toArray();
    LongStream.of(blocks).forEach(block -> cache.disclose(Lab.read(block, 3)));
    Lab.play(cache, 3, 1_000_000, blocks);
    assertThat(cache.result().originRequests()).isLessThan(files * 11L / 10);
    assertThat(cache.result().misses()).isLessThan(files / 10);
  }

  @Test
  void theKernelsReadAheadDoesNotMakeAServedScansDeviceSeemQuick() {
    Foreread cache = new Lab().behindAPageCache().on(DeviceType.NFS);
    Lab.play(cache, 1 << 30, 500_000, LongStream.range(0, 300).toArray());
    assertThat(cache.cache().slowMounts())
        .singleElement()
        .matches(mount -> mount.device.latency() > DeviceType.NFS.accessNanos() / 2.0);
  }

  @Test
  void shortRunsAreNotOverRead() {
    long[] blocks =
        LongStream.of(Lab.shuffled(1000, 1 << 20, 1))
            .flatMap(run -> LongStream.range(100 * run, 100 * run + 6))
            .toArray();
    Lab.Part run = Lab.play(new Lab().on(DeviceType.NFS), blocks);
    assertThat(run.fromOrigin()).isLessThan(blocks.length * 105L / 100);
    assertThat(run.misses()).isLessThan(blocks.length * 4L / 10);
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 12, 30})
  void sequentialMissesNeverRiseAsTheCacheGrows(int streams) {
    long[] blocks = interleaved(streams, 1000, 1);
    List<Long> misses =
        IntStream.of(16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 1024, 2048)
            .mapToObj(
                frames -> Lab.play(new Lab().frames(frames).on(DeviceType.NFS), blocks).misses())
            .toList();

    // Requests grow in steps, and the planner's rounds fall differently each time.
    for (int at = 1; at < misses.size(); at++) {
      assertThat(misses.get(at))
          .as("%s", misses)
          .isLessThan(misses.get(at - 1) + blocks.length / 30);
    }
    assertThat(misses.get(misses.size() - 1)).isLessThan(blocks.length / 100);
  }

  @Test
  void aBigScanDoesNotFlushTheHotSet() {
    Foreread cache = new Lab().frames(1000).on(DeviceType.NFS);
    IntStream.range(0, 3)
        .forEach(
            seed ->
                Lab.play(
                    cache,
                    LongStream.of(Lab.shuffled(600, 600, seed)).map(block -> 7 * block).toArray()));
    Lab.play(cache, LongStream.range(100_000, 150_000).toArray());
    assertThat(
            Lab.play(
                    cache,
                    LongStream.of(Lab.shuffled(600, 600, 9)).map(block -> 7 * block).toArray())
                .misses())
        .isZero();
  }

  @Test
  void aHintedLoopOverMoreThanTheCacheKeepsMostOfItsBlocks() {
    Foreread cache = new Lab().frames(1000).on(DeviceType.HDD);
    long[] pass = LongStream.range(0, 1400).toArray();
    IntStream.range(0, 10).forEach(again -> Lab.disclose(cache, pass));
    Lab.play(cache, pass);
    long fetched =
        IntStream.range(0, 8).mapToLong(again -> Lab.play(cache, pass).fromOrigin()).sum();
    assertThat(1 - fetched / (8.0 * pass.length)).isGreaterThanOrEqualTo(0.6);
  }

  @Test
  void noHintedBlockIsEvictedForOneThatIsNeededLater() {
    Foreread cache = new Lab().frames(32).on(DeviceType.OBJECT);
    long[] blocks = Lab.shuffled(3000, 1 << 20, 1);
    Lab.disclose(cache, blocks);
    assertThat(Lab.play(cache, blocks).fromOrigin()).isEqualTo(blocks.length);
  }

  @Test
  void hintedRandomReadsLoseNineTenthsOfTheirStall() {
    Foreread cache = new Lab().on(DeviceType.NFS);
    long[] blocks = Lab.shuffled(5000, 1 << 20, 1);
    Lab.disclose(cache, blocks);
    assertThat(Lab.play(cache, blocks).stallNanos())
        .isLessThan(plainStall(DeviceType.NFS, blocks) / 10);
  }

  @Test
  void prefetchingShrinksToNothingWhenWrongAndReturnsWhenRight() {
    Foreread cache = new Lab().frames(256).on(DeviceType.NFS);
    IntFunction<long[]> order =
        seed ->
            LongStream.of(Lab.shuffled(4000, 4000, seed))
                .map(block -> block * block + 9 * block)
                .toArray();
    Lab.play(cache, order.apply(1));
    assertThat(Lab.play(cache, order.apply(1)).prefetched()).isGreaterThan(3800);
    Lab.play(cache, order.apply(2));
    assertThat(Lab.play(cache, order.apply(3)).prefetched()).isLessThan(80);
    long[] fresh = Lab.shuffled(4000, 1 << 29, 4);
    Lab.play(cache, fresh);
    assertThat(Lab.play(cache, fresh).misses()).isLessThan(400);
  }

  @Test
  void anObjectStoreIsKeptAHundredRequestsDeep() {
    Foreread cache = new Lab().on(DeviceType.OBJECT);
    long[] blocks = Lab.shuffled(20_000, 1 << 24, 1);
    Lab.disclose(cache, blocks);
    // Little's law.
    double depth =
        (double) blocks.length
            * DeviceType.OBJECT.accessNanos()
            / Lab.play(cache, blocks).elapsedNanos();
    assertThat(depth).isGreaterThanOrEqualTo(100);
  }

  @Test
  void aSpindleIsNotFloodedSoAStrayReadStaysQuick() {
    Foreread cache = new Lab().on(DeviceType.HDD);
    long[] blocks = Lab.shuffled(4000, 1 << 14, 1);
    Lab.disclose(cache, blocks);
    long stray = 0;
    for (int from = 0; from < blocks.length; from += 100) {
      Lab.play(cache, Arrays.copyOfRange(blocks, from, from + 100));
      stray += Lab.play(cache, 20_000L + from * 3L + from % 7).stallNanos();
    }
    assertThat(stray / 40).isLessThan(4 * DeviceType.HDD.accessNanos());
  }

  @Test
  void randomReadsWithNothingToLearnCostNothingExtra() {
    long[] blocks = Lab.shuffled(5000, 1 << 20, 1);
    Lab.Part run = Lab.play(new Lab().on(DeviceType.HDD), blocks);
    assertThat(run.stallNanos()).isLessThan(plainStall(DeviceType.HDD, blocks) * 101 / 100);
  }
}
