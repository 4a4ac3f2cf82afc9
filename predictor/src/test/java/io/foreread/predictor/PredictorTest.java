package io.foreread.predictor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.foreread.predictor.forecast.Forecast;
import io.foreread.predictor.forecast.RecentBlocks;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.forecast.Source;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.Familiarity;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableSettings;
import io.foreread.predictor.table.Tables;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PredictorTest {
  private final SuccessorTable table = Tables.empty(TableSettings.DEFAULTS);
  private final HintLists hints = new HintLists(Tables.BLOCK, 100);
  private final Predictor predictor = new Predictor(table, hints);
  private long tick;

  private List<Forecast> read(long thread, String path, long block, boolean firstTouch) {
    return read(thread, path, block, firstTouch, Reference.Found.AT_HAND);
  }

  private List<Forecast> read(
      long thread, String path, long block, boolean firstTouch, Reference.Found found) {
    var reference =
        new Reference(
            thread,
            path,
            block * Tables.BLOCK,
            Tables.BLOCK,
            Tables.BLOCK,
            firstTouch ? 1 : 0,
            found);
    var moved = new ArrayList<Forecast>();
    predictor.observe(reference, ++tick, moved::add);
    return moved;
  }

  private List<Forecast> read(long block) {
    return read(1, "/f", block, true);
  }

  private static List<Long> next(List<Forecast> moved, Source source, int count) {
    Forecast forecast =
        moved.stream().filter(each -> each.source() == source).findFirst().orElseThrow();
    var blocks = new ArrayList<Long>();
    for (; blocks.size() < count && forecast.hasCandidate(); forecast.advance(false)) {
      blocks.add(forecast.block());
    }
    return blocks;
  }

  private Forecast disclose(long... blocks) {
    Forecast list = null;
    for (long block : blocks) {
      list = hints.disclose(1, "/f", block * Tables.BLOCK, Tables.BLOCK, tick);
    }
    return list;
  }

  @Test
  void aScanThatPausesAtEvenStepsIsNotTakenForAStride() {
    for (long block = 0; block < 320; block++) {
      assertThat(read(block))
          .filteredOn(forecast -> forecast.source() == Source.STREAM)
          .allMatch(Forecast::isForward);
      for (int other = 0; block % 16 == 15 && other < 120; other++) {
        read(2, "/g", block / 16 * 120 + other, true);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1, -1, 37, -500})
  void aRunIsFoundAmongFortyOthersInOneFile(long step) {
    List<Forecast> last = List.of();
    for (long round = 0; round < 4; round++) {
      for (long run = 40; run > 0; run--) {
        last = read(run * run * run * 1000 + 9000 + round * step);
      }
    }
    assertThat(next(last, Source.STREAM, 2)).containsExactly(10_000 + 4 * step, 10_000 + 5 * step);
  }

  @Test
  void afterManyShortRunsARunIsNotExpectedToGoOn() {
    for (long run = 1; run < 400; run++) {
      LongStream.range(run * run * 100, run * run * 100 + 4).forEach(this::read);
    }
    read(0);
    Forecast stream = read(1).get(0);
    var chances = new ArrayList<Double>();
    for (; chances.size() < 3; stream.advance(false)) {
      chances.add(stream.probability(0));
    }
    assertThat(chances.get(1)).isGreaterThan(0.7);
    assertThat(chances.get(2)).isLessThan(0.1);
  }

  @Test
  void eachThreadKeepsItsOwnOrderAndLinksCrossFiles() {
    read(1, "/a", 10, true);
    read(2, "/b", 70, true);
    read(1, "/c", 30, true);
    read(2, "/b", 50, true);
    assertThat(Tables.links(table)).containsExactly("/a:10 /c:30 0.1", "/b:70 /b:50 0.1");
  }

  @Test
  void aHotBlockDoesNotCutAChain() {
    for (long block : new long[] {900, 40, 333, 71}) {
      read(block);
      read(1, "/f", 5, false);
    }
    assertThat(next(read(2, "/f", 900, true), Source.TABLE, 9)).containsExactly(40L, 333L, 71L);
  }

  @Test
  void twoChainsThatCrossInOneBlockStayApart() {
    LongStream.of(900, 40, 333, 71, 5000, 610, 333, 8800, 17).forEach(this::read);
    assertThat(next(read(2, "/f", 5000, true), Source.TABLE, 9))
        .containsExactly(610L, 333L, 71L, 8800L, 17L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void missesOnKnownPagesCallForARestoreOnlyIfNoChainForeseesThem(boolean sameOrder) {
    var random = new Random(1);
    var blocks = new ArrayList<>(random.longs(10_000, 0, 1 << 24).boxed().toList());
    blocks.forEach(this::read);
    table.ageAfterFullRun();
    if (!sameOrder) {
      Collections.shuffle(blocks, random);
    }
    for (long block : blocks) {
      read(2, "/f", block, true, Reference.Found.MISSING).forEach(PredictorTest::takeEight);
    }

    Familiarity today = table.hotPages().familiarity;
    assertThat(today.knownShare()).isGreaterThan(0.9);
    assertThat(today.unforeseenShare()).isCloseTo(sameOrder ? 0 : 1, within(0.1));
  }

  private static void takeEight(Forecast forecast) {
    for (int taken = 0; taken < 8 && forecast.hasCandidate(); taken++) {
      forecast.advance(false);
    }
  }

  @Test
  void aScanDoesNotFillTheTable() {
    LongStream.range(0, 20_000).forEach(this::read);
    assertThat(table.size()).isLessThan(2 * Forecast.SCAN_BLOCKS);
  }

  @Test
  void onlyFirstTouchesWithinTheWindowAreRepeats() {
    var recent = new RecentBlocks(100);
    assertThat(List.of(recent.touch("/f", 0), recent.touch("/f", 0), recent.touch("/g", 0)))
        .containsExactly(true, false, true);
    LongStream.rangeClosed(1, 100).forEach(block -> recent.touch("/f", block));
    assertThat(recent.touch("/f", 0)).isTrue();
  }

  @Test
  void theHintAfterTheOneBeingReadIsAtDistanceZero() {
    Forecast list = disclose(50, 7, 90);
    assertThat(read(50)).containsExactly(list);
    assertThat(list.hasCandidate()).isTrue();
    assertThat(List.of(list.block(), list.distance())).containsExactly(7L, 0L);
    assertThat(hints.nextUse("/f", 7)).isLessThan(hints.nextUse("/f", 90));
    assertThat(hints.nextUse("/f", 8)).isEqualTo(HintLists.NEVER);
  }

  @Test
  void skippedHintsAreDroppedAndLowerTheTrustInTheRest() {
    Forecast list = disclose(10, 20, 30, 40, 50, 60);
    read(50);
    assertThat(hints.pending()).isEqualTo(2);
    assertThat(list.probability(0)).isLessThan(0.95);
  }

  @Test
  void abandonedHintsExpireByReferencesOrByTime() {
    disclose(10, 20);
    assertThat(hints.anyAbandoned(100, 1)).isFalse();
    hints.expire(100);
    assertThat(hints.pending()).isEqualTo(2);
    assertThat(hints.anyAbandoned(100_000, 2)).isTrue();
    hints.expire(100_000);
    assertThat(hints.pending()).isZero();
    disclose(10, 20);
    assertThat(hints.anyAbandoned(0, Duration.ofMinutes(6).toNanos())).isTrue();
    hints.expire(0);
    assertThat(hints.pending()).isZero();
  }

  @Test
  void hintsBeyondTheCapacityAreRefused() {
    assertThat(disclose(LongStream.range(0, 100).toArray())).isNotNull();
    assertThat(disclose(100)).isNull();
  }
}
