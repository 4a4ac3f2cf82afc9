package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Served;
import io.foreread.cache.file.FileVersion;
import io.foreread.cache.ram.Frame;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Races between the program and background work, each put in a chosen or a seeded order. */
class InterleavingTest {
  private static final int BLOCK = Rig.BLOCK;

  private static Rig engaged() {
    var rig = new Rig(1, CacheSettings.NEVER, false);
    rig.read(0, 0, 1);
    rig.executor.runAll();
    return rig;
  }

  @Test
  void aWriteCallsOffAPrefetchThatHasAlreadyReadTheOldBytes() {
    Rig rig = engaged();
    rig.file(0).duringNextRead = () -> rig.write(0, 50 * BLOCK + 7, 9);
    rig.hint(0, 50);
    rig.executor.runAll();
    assertThat(rig.file(0).duringNextRead).isNull();
    assertThat(rig.read(0, 50 * BLOCK, BLOCK)).isTrue();
  }

  @Test
  void aPrefetchThatOutlivesItsDescriptorIsThrownAway() {
    Rig rig = engaged();
    rig.file(0).duringNextRead = () -> rig.reopen(0);
    rig.hint(0, 50);
    rig.executor.runAll();
    assertThat(rig.file(0).duringNextRead).isNull();
    assertThat(rig.read(0, 50 * BLOCK, BLOCK)).isTrue();
  }

  @Test
  void aReadSharesTheFetchThatIsUnderWayForItsBlock() {
    Rig rig = engaged();
    int before = rig.file(0).reads;
    rig.hint(0, 50);
    while (rig.file(0).reads == before) {
      assertThat(rig.executor.step()).isTrue();
    }
    assertThat(rig.read(0, 50 * BLOCK, BLOCK)).isTrue();
    assertThat(rig.file(0).reads).isEqualTo(before + 1);
    assertThat(rig.cache.counters.reads.get(Served.LATE)).isEqualTo(1);
  }

  @Test
  void aTimestampTooFreshToTellTwoWritesApartProvesNothing() {
    var rig = new Rig(1, CacheSettings.AUTO, false);
    rig.file(0).write(0, rig.bytes(9));
    assertThat(rig.read(0, 0, 9)).isFalse();
    rig.executor.pass(Duration.ofMillis(30));
    assertThat(rig.read(0, 0, 9)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void onlyAnExclusiveLockExcusesTheProgramsOwnWrites(boolean exclusive) {
    var rig = new Rig(1, CacheSettings.AUTO, false);
    rig.handle(0).locked(true, exclusive ? () -> true : null);
    rig.read(0, 0, 9);
    rig.write(0, 90 * BLOCK, 9);
    rig.executor.pass(Duration.ofMillis(30));
    rig.read(0, 0, 9);
    assertThat(rig.cache.counters.reads.get(Served.RAM)).isEqualTo(exclusive ? 1 : 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLockThatWasLostUnseenExcusesNothing(boolean withinOneTick) {
    var rig = new Rig(1, CacheSettings.AUTO, false);
    var held = new AtomicBoolean(true);
    rig.handle(0).locked(true, held::get);
    rig.read(0, 0, 9);
    rig.write(0, 90 * BLOCK, 9);
    if (withinOneTick) {
      rig.read(0, 0, 9);
    }
    held.set(false);
    rig.file(0).write(0, rig.bytes(9));
    rig.read(0, 0, 9);
    rig.executor.pass(Duration.ofMillis(30));
    assertThat(rig.read(0, 0, 9)).isTrue();
  }

  @Test
  void aWriteThatOutlivesItsDescriptorReachesTheNextOne() {
    Rig rig = engaged();
    OpenFile writer = rig.handle(0);
    writer.beginWrite(0, 9);
    rig.reopen(0);
    rig.read(0, 0, 9);
    rig.file(0).write(0, rig.bytes(9));
    writer.endWrite(0, 9, false);
    assertThat(rig.read(0, 0, 9)).isTrue();
  }

  @Test
  void aResizeAndAWriteMayReturnInTheOtherOrderThanTheyHappened() {
    Rig rig = engaged();
    OpenFile handle = rig.handle(0);
    handle.beginWrite(0, Long.MAX_VALUE);
    rig.file(0).resize(BLOCK);
    rig.write(0, 2 * BLOCK, 9);
    handle.endWrite(BLOCK, BLOCK, true);
    assertThat(handle.file.freshness.current(rig.file(0).new Handle()).size)
        .isEqualTo(2 * BLOCK + 9);
  }

  @Test
  void bytesThatAnotherReadHasJustFoundStaleAreNotServed() {
    var rig = new Rig(1, Duration.ofSeconds(1).toNanos(), false);
    rig.read(0, 0, 9);
    rig.file(0).write(0, rig.bytes(9));
    rig.executor.pass(Duration.ofSeconds(2));
    rig.executor.atNextLook(() -> rig.read(0, 0, 9));
    assertThat(rig.read(0, 0, 9)).isTrue();
  }

  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("seeds", 60));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void inAnyOrderEveryReadHasTheFilesBytes(long seed) {
    boolean othersWrite = seed % 2 == 0;
    var rig = new Rig(seed, othersWrite ? CacheSettings.AUTO : CacheSettings.NEVER, seed % 3 > 0);
    rig.disk.fail(seed, seed % 3 == 2 ? 0.01 : 0);
    for (int file = 0; file < Rig.FILES; file++) {
      rig.file(file).latency = Duration.ofMillis(1);
    }
    var random = new Random(seed);
    for (int job = 0; job < 300; job++) {
      // A few orders recur, so that the table has chains to follow.
      var order = new Random(random.nextInt(12));
      int file = order.nextInt(Rig.FILES);
      int start = order.nextInt(Rig.FILE_BLOCKS);
      boolean sequential = order.nextBoolean();
      for (int step = 0; step < 12; step++) {
        int block = sequential ? start + step : order.nextInt(Rig.FILE_BLOCKS);
        rig.read(file, block * BLOCK + random.nextInt(9), 1 + random.nextInt(2 * BLOCK));
        Runnable change =
            change(rig, random, file, (block + random.nextInt(4)) * BLOCK, othersWrite);
        rig.file(file).duringNextRead = random.nextInt(20) == 0 ? change : null;
        for (int steps = random.nextInt(4); steps > 0; steps--) {
          rig.executor.step();
        }
        rig.file(file).duringNextRead = null;
        if (random.nextInt(30) == 0) {
          change.run();
        }
        rig.executor.pass(Duration.ofMillis(random.nextLong(4) * random.nextLong(12)));
      }
      rig.cache.tick();
    }
    assertThat(rig.cache.counters.reads.get(Served.RAM)).isGreaterThan(100);
    assertThat(rig.cache.counters.used.total()).isGreaterThan(100);
    assertThat(rig.cache.ramBytes()).isLessThanOrEqualTo(64 * BLOCK);
  }

  private static Runnable change(
      Rig rig, Random random, int file, int position, boolean othersWrite) {
    int length = 1 + random.nextInt(2 * BLOCK);
    return switch (random.nextInt(othersWrite ? 9 : 6)) {
      case 0 -> () -> rig.reopen(file);
      case 1 -> () -> rig.resize(file, Rig.FILE_BLOCKS * BLOCK - 20 * length);
      case 2 -> () -> rig.hint(file, position / BLOCK);
      case 3, 4, 5 -> () -> rig.write(file, position, length);
      default -> () -> rig.file(file).write(position, rig.bytes(length));
    };
  }

  @Test
  void aHitThatIsStuckInTheOldestFrameKeepsNobodyFromTheOthers() {
    Rig rig = engaged();
    FileVersion version = rig.handle(0).file.freshness.latest();
    Frame stuck = rig.cache.blocks().ram.index.peek(version, 0);
    assertThat(stuck.tryPin(version, 0)).isTrue();

    for (int block = 1; block < Rig.FILE_BLOCKS; block++) {
      assertThat(rig.read(1, block * 37 % (Rig.FILE_BLOCKS - 1) * BLOCK, 9)).isTrue();
    }
    assertThat(stuck.is(version, 0)).isTrue();
  }
}
