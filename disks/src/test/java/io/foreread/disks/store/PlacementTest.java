package io.foreread.disks.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PlacementTest {
  private static final long SIZE = 1 << 20;
  private final List<MemoryDisk> disks =
      Stream.generate(() -> new MemoryDisk(1 << 30)).limit(4).toList();

  private Shelf shelf(Placement placement) {
    return new Shelf(disks, SIZE, placement);
  }

  private static List<Long> blocksIn(Shelf shelf) {
    return shelf.store.directories().stream().map(Directory::blocks).toList();
  }

  @Test
  void stripingSpreadsAFileEvenlyAndBeginsFilesOnDifferentDirectories() {
    Shelf shelf = shelf(Placement.STRIPED);
    shelf.put(1, 0, 640);
    assertThat(blocksIn(shelf)).containsOnly(160L);
    IntStream.range(2, 402).forEach(file -> shelf.put(file, 0, 1));
    assertThat(blocksIn(shelf)).allSatisfy(blocks -> assertThat(blocks).isBetween(230L, 290L));
  }

  @Test
  void randomPlacementIsEvenOnlyOnAverage() {
    Shelf shelf = shelf(Placement.RANDOM);
    shelf.put(1, 0, 640);
    assertThat(blocksIn(shelf))
        .allMatch(blocks -> Math.abs(blocks - 160) < 40)
        .anyMatch(blocks -> blocks != 160);
  }

  @Test
  void byFileKeepsAFileTogether() {
    Shelf shelf = shelf(Placement.BY_FILE);
    shelf.put(1, 0, 640);
    assertThat(blocksIn(shelf)).containsExactlyInAnyOrder(640L, 0L, 0L, 0L);
  }

  @Test
  void aReplicaIsReadFromTheQuickestDirectory() {
    Shelf shelf = shelf(Placement.REPLICATED);
    shelf.put(1, 0, 10);
    assertThat(blocksIn(shelf)).containsOnly(10L);
    for (int busy : new int[] {0, 1, 3}) {
      shelf.store.directories().get(busy).device().recordMean(20_000_000);
    }
    assertThat(shelf.store.holderOf(Shelf.name(1, 5).key(), 5))
        .isSameAs(shelf.store.directories().get(2));
  }

  @Test
  void changingTheDirectoriesLosesOnlyTheShareThatLeft() {
    shelf(Placement.STRIPED).put(1, 0, 640);
    var changed =
        new Shelf(
            List.of(new MemoryDisk(1 << 30), disks.get(3), disks.get(0), disks.get(2)),
            SIZE,
            Placement.STRIPED);
    assertThat(changed.served(1, 640)).isEqualTo(480);
  }
}
