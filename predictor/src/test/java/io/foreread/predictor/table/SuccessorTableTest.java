package io.foreread.predictor.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class SuccessorTableTest {
  private static SuccessorTable table(
      int branches, int lookahead, double threshold, Weighting weighting) {
    SuccessorTable table =
        Tables.empty(new TableSettings(branches, lookahead, threshold, 10, weighting));
    // File number zero, so that a block's number is its key.
    table.number("/f");
    return table;
  }

  private static void link(SuccessorTable table, long from, long to, float weight) {
    var row = new Row();
    row.reset(from, 0, 0);
    row.add(to, weight, (byte) 0);
    table.merge(row);
  }

  private static List<Long> prefetchGroup(SuccessorTable table, long root) {
    var chain =
        new Chain(table, new LinkRecord(table.settings()), new Row(), BlockKey.NONE, root, 0, 1);
    var group = new ArrayList<Long>();
    for (; chain.hasCandidate(); chain.advance(false)) {
      group.add(chain.block());
    }
    return group;
  }

  private static SuccessorTable figureFour(int lookahead, double threshold) {
    SuccessorTable table = table(1, lookahead, threshold, Weighting.HYSTERESIS);
    int[] next = {3, 10, 5, 4, 2, 6, 1};
    int[] weights = {10, 3, 1, 5, 6, 10, 2};
    for (int cluster = 0; cluster < next.length; cluster++) {
      link(table, cluster, next[cluster], (float) weights[cluster]);
    }
    return table;
  }

  @Test
  void grimsrudsFigureFourLooksFourGenerationsAhead() {
    assertThat(prefetchGroup(figureFour(4, 0), 0)).containsExactly(3L, 4L, 2L, 5L);
  }

  @Test
  void theFetchThresholdPrunesFigureFour() {
    assertThat(prefetchGroup(figureFour(4, 4), 0)).containsExactly(3L, 4L, 2L);
    assertThat(prefetchGroup(figureFour(4, 5), 0)).containsExactly(3L);
  }

  private static SuccessorTable treeHeavierToTheRight(int lookahead) {
    SuccessorTable table = table(2, lookahead, 0, Weighting.HYSTERESIS);
    for (int node = 0; node < 15; node++) {
      link(table, node, 2L * node + 1, 3);
      link(table, node, 2L * node + 2, 7);
    }
    return table;
  }

  @Test
  void theMostLikelyPathGivesThePapersPrefetchGroups() {
    assertThat(prefetchGroup(treeHeavierToTheRight(2), 0)).containsExactly(1L, 2L, 5L, 6L);
    assertThat(prefetchGroup(treeHeavierToTheRight(3), 0))
        .containsExactly(1L, 2L, 5L, 6L, 13L, 14L);
  }

  @Test
  void aNewSuccessorLowersEveryWeightOfAFullRowAndThenTakesTheFreeSlot() {
    SuccessorTable table = table(2, 1, 0, Weighting.LINEAR);
    LongStream.of(1, 1, 1, 2).forEach(successor -> table.train(BlockKey.NONE, 0, successor));
    assertThat(Tables.links(table)).containsExactly("/f:0 /f:1 3.0", "/f:0 /f:2 1.0");
    table.train(BlockKey.NONE, 0, 3);
    assertThat(Tables.links(table)).containsExactly("/f:0 /f:1 2.0");
    table.train(BlockKey.NONE, 0, 3);
    assertThat(Tables.links(table)).containsExactly("/f:0 /f:1 2.0", "/f:0 /f:3 1.0");
  }

  @Test
  void hysteresisClimbsOneParabolaAndFallsDownItsMirror() {
    float rising = 0;
    float falling = 10;
    for (int step = 1; step <= 10; step++) {
      rising = Weighting.HYSTERESIS.up(rising, 10);
      falling = Weighting.HYSTERESIS.down(falling, 10);
      assertThat(rising).isCloseTo(step * step / 10f, within(0.001f));
      assertThat(falling).isCloseTo(10 - step * step / 10f, within(0.001f));
    }
    assertThat(List.of(rising, falling)).containsExactly(10f, 0f);
  }

  /** How many references a full-weight link survives when half of them go elsewhere. */
  private static long lifetimeInNoise(Weighting weighting, int seed) {
    SuccessorTable table = table(1, 1, 0, weighting);
    link(table, 0, 1, 10);
    var random = new Random(seed);
    long references = 0;
    for (var row = new Row(); table.read(0, row); references++) {
      table.train(BlockKey.NONE, 0, random.nextBoolean() ? 1 : 2 + references);
    }
    return references;
  }

  @Test
  void withHysteresisALinkOutlastsNoiseThreeTimesAsLong() {
    long linear =
        IntStream.range(0, 200).mapToLong(seed -> lifetimeInNoise(Weighting.LINEAR, seed)).sum();
    long hysteresis =
        IntStream.range(0, 200)
            .mapToLong(seed -> lifetimeInNoise(Weighting.HYSTERESIS, seed))
            .sum();
    assertThat(hysteresis).isGreaterThanOrEqualTo(3 * linear);
  }

  @Test
  void aRowWithTwoSuccessorsTakesAtMost64Bytes() {
    var taken = new AtomicLong();
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS,
            Tables.BLOCK,
            new TableMemory(64_000, 1000, 1000),
            bytes -> {
              taken.addAndGet(bytes);
              return ByteBuffer.allocate(bytes);
            });
    assertThat(taken.get()).isLessThanOrEqualTo(64_000);
    assertThat(table.capacity()).isGreaterThanOrEqualTo(1000);
  }

  @Test
  void aFullTableDropsItsColdestRows() {
    SuccessorTable table = table(2, 1, 0, Weighting.HYSTERESIS);
    for (long once = 1000; once < 5L * table.capacity(); once++) {
      table.train(BlockKey.NONE, once, once + 1);
      table.train(BlockKey.NONE, once % 100, 500);
    }
    assertThat(table.size()).isEqualTo(table.capacity());
    assertThat(LongStream.range(0, 100)).allMatch(hot -> table.likeliestAfter("/f", hot) != null);
    assertThat(table.likeliestAfter("/f", 1000)).isNull();
  }

  @Test
  void ofALoopTwiceAsLongAsTheTableAThirdIsStillForeseen() {
    SuccessorTable table = table(2, 1, 0, Weighting.HYSTERESIS);
    int loop = 2 * table.capacity();
    int foreseen = 0;
    for (int step = 0; step < 4 * loop; step++) {
      foreseen += step >= 3 * loop && table.likeliestAfter("/f", step % loop) != null ? 1 : 0;
      table.train(BlockKey.NONE, step % loop, (step + 1) % loop);
    }
    assertThat(foreseen).isGreaterThan(loop / 3);
  }

  @Test
  void soIsAThirdOfALoopOverTooManyPaths() {
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS,
            Tables.BLOCK,
            new TableMemory(1 << 20, 1 << 21, 1 << 16),
            ByteBuffer::allocate);
    IntStream.range(0, 100_000).forEach(file -> table.number("/first" + file));
    int room = table.files();
    assertThat(room).isLessThan(20_000);
    int known = 0;
    for (int step = 0; step < 2 * room * 20; step++) {
      String path = "/other" + step % (2 * room);
      known += step >= 2 * room * 19 && table.knows(path) ? 1 : 0;
      table.number(path);
    }
    assertThat(known).isGreaterThan(2 * room / 3);
  }
}
