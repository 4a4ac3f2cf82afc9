package io.foreread.disks.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DirectoryTest {
  private static final long SIZE = 1 << 20;
  private final MemoryDisk disk = new MemoryDisk(20 << 20);

  private static byte[] sample() throws IOException {
    try (InputStream in = DirectoryTest.class.getResourceAsStream("version-1.foreread")) {
      return in.readAllBytes();
    }
  }

  private static Directory directoryOf(Shelf shelf) {
    return shelf.store.directories().get(0);
  }

  @Test
  void theSampleOfVersionOneOpensWhole() throws IOException {
    var shelf = new Shelf(new MemoryDisk(1 << 30, sample()), SIZE);
    assertThat(List.of(shelf.served(1, 9), shelf.served(2, 9))).containsExactly(5L, 2L);
    assertThat(shelf.warnings).isEmpty();
  }

  @Test
  void aLaterVersionIsLeftAsItIs() throws IOException {
    ByteBuffer file = ByteBuffer.wrap(sample()).putInt(8, 2);
    var crc = new CRC32C();
    crc.update(file.array(), 0, 20);
    var later = new MemoryDisk(1 << 30, file.putInt(20, (int) crc.getValue()).array());
    var shelf = new Shelf(later, SIZE);
    shelf.put(3, 0, 50);
    assertThat(shelf.warnings).singleElement().asString().contains("version 2", "later release");
    assertThat(later.contents()).isEqualTo(file.array());
  }

  @Test
  void theSizeBoundHoldsAtEveryMomentAndMostOfItIsUsed() {
    var shelf = new Shelf(disk, SIZE);
    shelf.put(1, 0, 10_000);
    assertThat((long) disk.largest()).isLessThanOrEqualTo(SIZE);
    assertThat(shelf.served(1, 10_000) * Shelf.BLOCK).isGreaterThan(SIZE * 8 / 10);
  }

  @Test
  void aSmallerBoundCutsTheFileAndKeepsTheRest() {
    new Shelf(disk, SIZE).put(1, 0, 1500);
    var smaller = new Shelf(disk, SIZE / 2);
    assertThat(disk.size()).isLessThanOrEqualTo(SIZE / 2);
    assertThat(smaller.served(1, 1500)).isGreaterThan(800);
  }

  @Test
  void spaceIsGivenBackWhenOthersFillTheDisk() {
    var shelf = new Shelf(disk, 4 * SIZE);
    shelf.put(1, 0, 5000);
    disk.othersTake(17 << 20);
    shelf.pass(Duration.ofSeconds(2));
    shelf.put(2, 0, 5000);
    assertThat(disk.freeSpace()).isGreaterThanOrEqualTo(disk.totalSpace() / 20);
    assertThat(shelf.served(2, 5000)).isGreaterThan(2000);
  }

  @Test
  void whatIsReadOnceDoesNotPushOutWhatIsReadOftenEvenAfterARestart() {
    var before = new Shelf(disk, SIZE);
    before.put(1, 0, 500);
    IntStream.range(0, 3).forEach(again -> before.served(1, 500));
    before.store.flush(Long.MAX_VALUE);
    var after = new Shelf(disk, SIZE);
    after.put(2, 0, 20_000);
    assertThat(after.served(1, 500)).isEqualTo(500);
  }

  @Test
  void reclaimingRewritesHotBlocksSideBySideInTheirOrder() {
    List<Long> chain = List.of(3L, 9L, 17L, 22L, 40L, 51L);
    var shelf = new Shelf(disk, SIZE);
    shelf.put(1, 0, 60);
    assertThat(chain).allMatch(block -> shelf.serves(1, block));
    shelf.put(2, 0, 2500);
    List<Integer> slots =
        chain.stream()
            .map(block -> directoryOf(shelf).find(Shelf.name(1, 0).key(), block))
            .toList();
    assertThat(slots).isEqualTo(IntStream.range(slots.get(0), slots.get(0) + 6).boxed().toList());
    assertThat(shelf.served(1, 60)).isEqualTo(6);
  }

  @Test
  void theIndexTakesTheStatedMemoryForEachBlock() {
    var shelf = new Shelf(disk, 4 * SIZE);
    shelf.put(1, 0, 10_000);
    assertThat(directoryOf(shelf).indexBytes()).isEqualTo(17 * directoryOf(shelf).capacity());
  }

  @Test
  void aDiskThatStopsAnsweringIsSetAside() {
    var shelf = new Shelf(disk, SIZE);
    shelf.put(1, 0, 10);
    shelf.store.tick();
    shelf.executor.pass(Duration.ofSeconds(11));
    shelf.store.tick();
    assertThat(shelf.served(1, 10)).isZero();
    assertThat(shelf.warnings).singleElement().asString().contains("not answered");
  }

  static IntStream seeds() {
    return IntStream.rangeClosed(1, 25);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void underAnyFaultsABlockIsRightOrAbsentAndTheDirectoryRecovers(int seed) {
    var random = new Random(seed);
    Shelf shelf = null;
    long rejected = 0;
    disk.fail(seed, 0.03);
    for (int life = 0; life < 5; life++) {
      // Nothing is flushed or closed, as after a kill.
      shelf = new Shelf(disk, SIZE / 4);
      for (int step = 0; step < 60; step++) {
        int from = random.nextInt(300);
        shelf.put(random.nextInt(3), from, from + random.nextInt(60));
        shelf.served(random.nextInt(3), 300);
        shelf.pass(Duration.ofSeconds(random.nextInt(20)));
      }
      rejected += directoryOf(shelf).rejected.get();
    }
    assertThat(rejected).isPositive();
    assertThat((long) disk.largest()).isLessThanOrEqualTo(SIZE / 4);
    disk.fail(seed, 0);
    shelf.pass(Duration.ofMinutes(3));
    shelf.put(9, 0, 20);
    assertThat(shelf.served(9, 20)).isEqualTo(20);
  }
}
