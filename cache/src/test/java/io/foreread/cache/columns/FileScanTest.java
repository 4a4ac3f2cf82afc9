package io.foreread.cache.columns;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.format.ChunkIndex;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class FileScanTest {
  private static final int COLUMNS = 6;
  private static final int GROUPS = 8;
  private static final long CHUNK = 100_000;
  private static final int[] ALL = IntStream.range(0, GROUPS).toArray();
  private static final ChunkIndex INDEX =
      new ChunkIndex(
          1,
          COLUMNS,
          LongStream.range(0, 2 * COLUMNS * GROUPS).map(at -> (at + 1) / 2 * CHUNK).toArray(),
          Long.MAX_VALUE);

  private FileScan scan;

  private void open(boolean inOrder) {
    var next = new FileScan("file", INDEX, 0);
    if (scan != null) {
      next.follow(scan, inOrder ? UnaryOperator.identity() : null);
    }
    scan = next;
  }

  private void read(List<Integer> columns, int... groups) {
    for (int group : groups) {
      for (int column : columns) {
        scan.read(INDEX.startOf(group * COLUMNS + column), INDEX.endOf(group * COLUMNS + column));
      }
    }
  }

  private void readFiles(int files, List<Integer> columns, int... groups) {
    for (int file = 0; file < files; file++) {
      open(true);
      read(columns, groups);
    }
  }

  private int[] wantedColumns() {
    return scan.wantedColumns().stream().toArray();
  }

  private int[] wantedGroups() {
    return IntStream.range(scan.group + 1, GROUPS).filter(scan.wantedGroups(true)::get).toArray();
  }

  @Test
  void theFirstFileIsTrustedOnlyAsFarAsItHasBeenRead() {
    readFiles(1, List.of(1, 4), 0);
    assertThat(wantedColumns()).containsExactly(1, 4);
    assertThat(wantedGroups()).containsExactly(1);

    read(List.of(1, 4), 1, 2);
    assertThat(wantedGroups()).containsExactly(3, 4, 5);
  }

  @Test
  void aNewFileIsExpectedToBeReadLikeTheLastBeforeAnyOfItIs() {
    readFiles(2, List.of(1, 4), ALL);
    open(true);

    assertThat(wantedColumns()).containsExactly(1, 4);
    assertThat(wantedGroups()).containsExactly(ALL);
    assertThat(scan.filesAhead()).isEqualTo(3);
  }

  @Test
  void anotherColumnEndsTheQueryAtOnceAndOneFewerAfterARowGroup() {
    readFiles(5, List.of(1, 4), ALL);
    readFiles(1, List.of(2), 0);
    assertThat(wantedColumns()).containsExactly(2);

    readFiles(2, List.of(2, 3), ALL);
    readFiles(1, List.of(2), 0, 1);
    assertThat(wantedColumns()).containsExactly(2);
  }

  @Test
  void nothingIsExpectedBeyondTheUsualEndOfAQuery() {
    readFiles(3, List.of(1), ALL);
    readFiles(1, List.of(2), ALL);
    assertThat(scan.filesAhead()).isEqualTo(2);

    readFiles(2, List.of(2), ALL);
    assertThat(scan.filesAhead()).isZero();
    open(true);
    assertThat(wantedColumns()).isEmpty();
  }

  @Test
  void filesInNoOrderAreNotRunAheadOf() {
    readFiles(5, List.of(1), ALL);
    open(false);
    open(false);

    assertThat(scan.filesAhead()).isZero();
    assertThat(wantedColumns()).containsExactly(1);
  }

  @Test
  void aFilterIsNoticedAfterOneFile() {
    readFiles(3, List.of(1), ALL);
    readFiles(1, List.of(1), 2, 5);
    open(true);
    assertThat(wantedGroups()).containsExactly(2, 5);

    read(List.of(1), 3);
    assertThat(wantedGroups()).isEmpty();
    assertThat(scan.wantedGroups(false).cardinality()).isZero();
  }

  @Test
  void aSplitIsExpectedToBeAsLongAsTheLast() {
    readFiles(1, List.of(1), 0, 1, 2);
    readFiles(1, List.of(1), 6, 7);
    open(false);
    assertThat(wantedGroups()).isEmpty();

    read(List.of(1), 3);
    assertThat(wantedGroups()).containsExactly(4, 5);
  }

  @Test
  void aBufferThatReachesIntoTheNextChunkIsNoReadOfThatColumn() {
    open(true);
    for (long at = CHUNK; at < 2 * CHUNK; at += 8192) {
      scan.read(at, at + 8192);
    }

    assertThat(wantedColumns()).containsExactly(1);
    assertThat(scan.overshoot).isEqualTo(8192);
  }
}
