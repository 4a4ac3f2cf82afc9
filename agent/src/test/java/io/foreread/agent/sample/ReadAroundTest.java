package io.foreread.agent.sample;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.agent.host.MapsLine;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReadAroundTest {
  private static final int PAGE = 4096;
  private static final int PAGES = 1 << 20;
  private static final long START = 1L << 40;
  private static final List<MapsLine> COPIES =
      List.of(new MapsLine(START, START + (long) PAGES * PAGE, "r--s", 0, 7, "/copy"));

  private final Random random = new Random(1);
  private boolean on = true;
  private final ReadAround readAround =
      new ReadAround((mapping, wanted) -> on = wanted, 256 << 20, PAGE);

  @BeforeEach
  void list() {
    readAround.listed(COPIES);
  }

  /** A second of reads at random places, as faults of every page. */
  private void read(int reads, int pages, boolean major) {
    for (int read = 0; read < reads; read++) {
      long first = random.nextInt(PAGES - pages);
      for (int page = 0; page < pages; page++) {
        readAround.faulted(START + (first + page) * PAGE);
      }
    }
    readAround.majorFaults(major ? reads : 0);
    readAround.listed(COPIES);
  }

  @ParameterizedTest
  @CsvSource({"1, false", "2, false", "8, true", "64, true"})
  void itIsTurnedOffOnlyForSmallReads(int pages, boolean expected) {
    read(5000, pages, true);
    assertThat(on).isEqualTo(expected);
  }

  @Test
  void itStaysOnUntilMoreHasBeenReadAroundThanMemoryHolds() {
    for (int second = 0; second < 10; second++) {
      read(1500, 1, true);
      assertThat(readAround.isWatching()).isFalse();
      readAround.paused();
    }
    assertThat(on).isTrue();
  }

  @Test
  void faultsThatDoNotWaitAreNoReasonToTurnItOff() {
    read(5000, 64, true);
    read(5000, 1, false);
    assertThat(on).isTrue();
  }

  @Test
  void largerReadsTurnItOnAgain() {
    read(5000, 1, true);
    read(5000, 16, true);
    assertThat(on).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, -1})
  void aScanAmongManyScatteredReadsTurnsItOnForAMinute(int step) {
    read(5000, 1, true);
    for (int page = 0; page < 400; page++) {
      readAround.faulted(START + (PAGES / 2L + (long) step * page) * PAGE);
      random.ints(8, 0, PAGES).forEach(other -> readAround.faulted(START + (long) other * PAGE));
    }
    int seconds = 0;
    do {
      read(5000, 1, true);
    } while (on && ++seconds < 100);
    assertThat(seconds).isEqualTo(60);
  }

  @Test
  void itIsTurnedOnWhenNobodyWatchesAnyMore() {
    read(5000, 1, true);
    readAround.paused();
    assertThat(readAround.isWatching()).isTrue();
    readAround.close();
    assertThat(on).isTrue();
  }
}
