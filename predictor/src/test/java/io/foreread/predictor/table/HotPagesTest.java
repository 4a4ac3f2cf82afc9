package io.foreread.predictor.table;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.predictor.forecast.Reference;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class HotPagesTest {
  private static final int PAGE = HotPages.PAGE;

  private final HotPages pages = new HotPages(1 << 16);

  private void read(long page) {
    var read = new Reference(1, "/f", page * PAGE, PAGE, PAGE, 1, Reference.Found.MISSING);
    pages.note(read, false);
  }

  private HotPages.Piece next(long page, int leastHeat, int gapPages) {
    return pages.next(
        "/f", page * PAGE, 16 * leastHeat, HotPages.RANKS, (long) gapPages * PAGE, 1 << 20);
  }

  @Test
  void pagesThatLieCloseComeAsOnePieceAcrossRegions() {
    long edge = 8L * PageRegion.GROUPS;
    LongStream.of(edge + 2, 5, edge - 1, edge).forEach(this::read);
    pages.ageIfUsed(0);

    assertThat(next(0, 1, 1)).isEqualTo(new HotPages.Piece(5 * PAGE, 6 * PAGE, 1));
    assertThat(next(6, 1, 0))
        .isEqualTo(new HotPages.Piece((edge - 1) * PAGE, (edge + 1) * PAGE, 1));
    assertThat(next(6, 1, 1))
        .isEqualTo(new HotPages.Piece((edge - 1) * PAGE, (edge + 3) * PAGE, 2));
    assertThat(next(edge + 3, 1, 1)).isNull();
  }

  @Test
  void aPageThatIsReadEveryTimeGetsHotAndOneThatIsNotIsForgotten() {
    read(800);
    for (int run = 0; run < 3; run++) {
      read(8);
      pages.ageIfUsed(0);
    }

    assertThat(next(0, 3, 0).from()).isEqualTo(8 * PAGE);
    assertThat(next(9, 0, 0)).isNull();
  }

  @Test
  void ofTwoPagesThatAreAsHotTheEarlierRanksHigher() {
    LongStream.range(0, 1000).forEach(step -> read(8 * (1000 - step)));
    pages.ageIfUsed(0);

    assertThat(pages.next("/f", 0, 31, HotPages.RANKS, 0, 1).from())
        .isEqualTo(8L * (1000 - 63) * PAGE);
    assertThat(pages.bytesFrom(31)).isEqualTo(64 * PAGE);
    assertThat(pages.bytesFrom(1)).isEqualTo(1000 * PAGE);
  }

  @Test
  void aFullSetStaysWithinItsBudgetAndFollowsTheProgram() {
    for (long group = 0; group < 200_000; group++) {
      read(8 * group);
      assertThat(pages.bytes()).isLessThanOrEqualTo(1 << 16);
    }

    assertThat(next(0, 0, 0).from()).isGreaterThan(8L * 100_000 * PAGE);
  }

  @Test
  void tenMillionPagesOverATerabyteTakeUnderFiftyMegabytes() {
    var large = new HotPages(50_000_000);
    int[] entries = IntStream.range(0, 5000).map(at -> PageEntry.of(3 * at, 1, 1, 0, 0)).toArray();
    for (int region = 0; region < 2000; region++) {
      large.merge("/data/" + region / 2, region % 2, entries, entries.length);
    }
    assertThat(large.bytesFrom(1)).isEqualTo(10_000_000L * PAGE);
  }

  @Test
  void shortRunsEraseNothingButAFullRunOfOtherPagesDoes() {
    LongStream.range(0, 100).forEach(group -> read(8 * group));
    int full = pages.ageIfUsed(0);
    for (int run = 0; run < 10; run++) {
      LongStream.range(0, 60).forEach(group -> read(8 * group));
      assertThat(pages.ageIfUsed(full)).isZero();
    }
    assertThat(pages.bytesFrom(1)).isEqualTo(100 * PAGE);

    for (int run = 0; run < 5; run++) {
      LongStream.range(100, 200).forEach(group -> read(8 * group));
      full = pages.ageIfUsed(full);
    }
    assertThat(next(0, 1, 0).from()).isEqualTo(800 * PAGE);
  }
}
