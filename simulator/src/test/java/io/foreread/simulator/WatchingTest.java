package io.foreread.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.cache.base.CacheSettings;
import io.foreread.cache.base.Cause;
import io.foreread.cache.base.Controls;
import io.foreread.cache.base.MemoryPlan;
import io.foreread.disks.store.Placement;
import io.foreread.predictor.table.TableSettings;
import io.foreread.trace.Event;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The shipped code in front of a modelled page cache, beside the same program without it. */
class WatchingTest {
  private static final int PAGE = 4096;
  private static final long MIB = 1 << 20;

  private DeviceType device = DeviceType.NFS;
  private boolean fill = true;
  private long pageCache = 4096 * MIB;

  private Foreread agent() {
    MemoryPlan plan = MemoryPlan.divide(256 * MIB, 1 << 30, Lab.BLOCK, 0, 0, pageCache);
    return new Foreread(
        new CacheSettings(
            Lab.BLOCK,
            plan,
            CacheSettings.NEVER,
            false,
            new Controls(true, fill, true),
            TableSettings.DEFAULTS,
            List.of(),
            0,
            Placement.STRIPED),
        device,
        DeviceType.SSD,
        16384 * MIB);
  }

  private static void read(
      Policy policy, String path, long size, long offset, int length, long thread) {
    var event = new Event();
    event.path = path;
    event.fileSize = size;
    event.offset = offset;
    event.length = length;
    event.thread = thread;
    policy.play(event, 50_000);
  }

  private static Consumer<Policy> pages(long size, long... pages) {
    return policy ->
        LongStream.of(pages).forEach(page -> read(policy, "/db/file", size, page * PAGE, PAGE, 1));
  }

  private static Consumer<Policy> lookups(long size, int count, int seed) {
    return pages(size, Lab.shuffled(count, (int) (size / PAGE), seed));
  }

  private Result plain(Consumer<Policy> program) {
    var kernel = new Kernel(device, Lab.BLOCK, 16384 * MIB);
    program.accept(kernel);
    return kernel.result();
  }

  /** The last of some runs, with a restart and an empty page cache between two. */
  private Result last(List<Consumer<Policy>> days) throws IOException {
    Foreread agent = agent();
    for (Consumer<Policy> day : days) {
      agent.restart();
      day.accept(agent);
    }
    assertThat(agent.cache().ramBytes()).isZero();
    return agent.result();
  }

  @Test
  void aFileThatKeepsStallingIsFilledOnItsFirstRunAndAtOnceOnItsNext() throws IOException {
    Consumer<Policy> program = lookups(500 * MIB, 10_000, 1);

    assertThat(last(List.of(program)).stallSeconds())
        .isLessThan(plain(program).stallSeconds() / 15);
    assertThat(last(List.of(program, lookups(500 * MIB, 10_000, 2))).stallSeconds())
        .isLessThan(0.6);
  }

  @Test
  void onANarrowLinkTheTableIsTrustedAndNotTheFill() throws IOException {
    device = DeviceType.NARROW;
    Consumer<Policy> program = lookups(500 * MIB, 10_000, 1);

    Result second = last(List.of(program, program));

    assertThat(second.originBytes()).isLessThan(100 * MIB);
    assertThat(second.stallSeconds()).isLessThan(plain(program).stallSeconds() / 20);
  }

  @Test
  void whatWasLearnedIsFetchedAtTheSizeAtWhichItWasRead() throws IOException {
    fill = false;
    Consumer<Policy> program = lookups(65536 * MIB, 3000, 1);

    Result second = last(List.of(program, program));

    assertThat(second.originBytes()).isLessThan(plain(program).originBytes() * 11 / 10);
    assertThat(second.misses()).isLessThan(20);
  }

  @Test
  void popularPagesAreFetchedThoughTheirOrderNeverRepeats() throws IOException {
    fill = false;
    long[] popular = Lab.shuffled(3000, 1 << 24, 1);
    IntFunction<Consumer<Policy>> day =
        seed ->
            pages(
                65536 * MIB,
                new Random(seed).ints(12_000, 0, 3000).mapToLong(at -> popular[at]).toArray());

    assertThat(last(List.of(day.apply(1), day.apply(2))).stallSeconds())
        .isLessThan(plain(day.apply(2)).stallSeconds() / 5);
  }

  @Test
  void theOrderIsLearnedThoughEachReadHasAThreadOfItsOwn() throws IOException {
    long[] pages = Lab.shuffled(2000, 1 << 24, 1);
    Consumer<Policy> program =
        policy ->
            IntStream.range(0, pages.length)
                .forEach(
                    at -> read(policy, "/file", 65536 * MIB, pages[at] * PAGE, PAGE, 100 + at));

    assertThat(last(List.of(program, program)).misses()).isLessThan(20);
  }

  @ParameterizedTest
  @ValueSource(ints = {8192, 100_000, 8 << 20, 48 << 20})
  void aScanIsKeptAheadOfWithinTheBoundWhateverTheSizeOfItsReads(int length) {
    fill = false;
    pageCache = 64 * MIB;
    Foreread agent = agent();
    for (long at = 0; at + length < 500 * MIB; at += length) {
      read(agent, "/file", 500 * MIB, at, length, 1);
      assertThat(agent.cache().unreadPageBytes()).isLessThanOrEqualTo(pageCache);
    }
    Result plain =
        plain(
            policy ->
                LongStream.range(0, 500 * MIB / length)
                    .forEach(at -> read(policy, "/file", 500 * MIB, at * length, length, 1)));

    assertThat(agent.result().stallSeconds()).isLessThan(Math.max(0.8, plain.stallSeconds() / 5));
    assertThat(agent.result().originBytes()).isLessThanOrEqualTo(500 * MIB);
  }

  @Test
  void ofAFileLargerThanTheBoundOnlySoMuchIsFilled() {
    pageCache = 256 * MIB;
    Consumer<Policy> program = lookups(500 * MIB, 3000, 1);
    Foreread agent = agent();

    program.accept(agent);

    assertThat(agent.cache().unreadPageBytes()).isBetween(pageCache / 2, pageCache);
    assertThat(agent.result().stallSeconds()).isLessThan(0.75 * plain(program).stallSeconds());
  }

  @Test
  void fillsEndWhereFilesAreOnlySampled() throws IOException {
    Consumer<Policy> program =
        policy -> {
          for (int file = 0; file < 30; file++) {
            for (long page : Lab.shuffled(100, 1 << 15, file)) {
              read(policy, "/part" + file, 128 * MIB, page * PAGE, PAGE, 1);
            }
            if (policy instanceof Foreread agent) {
              agent.closeFiles();
            }
          }
        };

    Result run = last(List.of(program));

    assertThat(run.originBytes()).isLessThan(30 * 128 * MIB / 3);
    assertThat(run.stallSeconds()).isLessThan(plain(program).stallSeconds());
  }

  @Test
  void aFillThatWentUnreadIsNotRepeatedAfterARestart() throws IOException {
    Consumer<Policy> program = lookups(256 * MIB, 70, 1);
    assertThat(last(List.of(program)).originBytes()).isGreaterThan(20 * MIB);

    assertThat(last(List.of(program, lookups(256 * MIB, 70, 2))).originBytes()).isLessThan(2 * MIB);
  }

  @Test
  void fillsThatPayLateDoNotKeepTheRestOfAFileFromBeingFilled() throws IOException {
    Consumer<Policy> program =
        policy -> {
          for (int burst = 0; burst < 30; burst++) {
            long first = 16 * MIB * burst / PAGE;
            pages(
                    500 * MIB,
                    LongStream.of(Lab.shuffled(7, 4096, burst)).map(page -> first + page).toArray())
                .accept(policy);
          }
          lookups(500 * MIB, 10_000, 1).accept(policy);
        };

    assertThat(last(List.of(program)).stallSeconds()).isLessThan(plain(program).stallSeconds() / 8);
  }

  @Test
  void fillsAmongRestoredPagesKeepToTheirBound() throws IOException {
    pageCache = 64 * MIB;
    Foreread agent = agent();
    lookups(500 * MIB, 6000, 1).accept(agent);
    agent.restart();
    pages(500 * MIB, Arrays.copyOf(Lab.shuffled(6000, (int) (500 * MIB / PAGE), 1), 200))
        .accept(agent);
    lookups(500 * MIB, 300, 2).accept(agent);

    assertThat(agent.cache().counters.originBytes.get(Cause.FILL)).isBetween(MIB, 2 * pageCache);
  }
}
