package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.predictor.table.EarlierMeasurements;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Reads on a slow mount whose bytes the kernel holds. {@code WatchingTest} has the amounts. */
class WatchingIT {
  @TempDir Path scratch;

  private SlowMount mount(String pages) throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000, pages);
  }

  private Ended day(String pages, String options, Object... jobs) throws Exception {
    try (var mount = mount(pages)) {
      assertThat(mount.resolve("")).exists();
      return Jvm.watching(scratch, options).onceStarted().run(Puppet.class, jobs).quietly();
    }
  }

  @Test
  void theKernelHoldsWhatWasLearnedAndNothingOfServingIsLoaded() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    day("kept", "fill=off", "blocks mount/file 100 7");
    try (var mount = mount("kept")) {
      Ended run =
          Jvm.watching(scratch, "fill=off")
              .onceStarted()
              .flags("-Xlog:class+load:loaded")
              .run(Puppet.class, "blocks " + mount.resolve("file") + " 100 7")
              .servedQuietly();

      assertThat(run.output()).containsExactly(Puppet.expectedBlocks(file, 100, 7));
      assertThat(run.metrics().get("hits_total", "page_cache")).isPositive();
      assertThat(run.metrics().get("ram_used_bytes")).isZero();
      assertThat(scratch.resolve("loaded"))
          .content()
          .contains("cache.Watcher")
          .doesNotContain("cache.ram.", "cache.serve.", "BlockLog");
    }
  }

  @Test
  void aScanAndHintsAreFetchedAheadOnTheFirstRun() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 32 << 20, 1);
    Path other = Fixtures.dataFile(scratch, "other", 32 << 20, 2);

    Ended run = day("kept", "fill=off", "whole mount/file", "blocks mount/other 200 7 1");

    assertThat(run.output())
        .containsExactly(
            Fixtures.expected(file, 0, 32 << 20), Puppet.expectedBlocks(other, 200, 7));
    assertThat(run.metrics().get("prefetch_used_blocks_total", "hint")).isPositive();
    assertThat(
            run.metrics().get("origin_bytes_total", "demand")
                + run.metrics().get("origin_bytes_total", "stream"))
        .isLessThan(34 << 20);
  }

  @Test
  void aFillReachesThePageCacheAndLeavesTheProgramsLockAlone() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    try (var mount = mount("kept");
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      Path seen = mount.resolve("file");
      program.ask("open", seen);
      program.ask("lock", seen);

      assertThat(program.ask("blocks", seen, 1500, 7))
          .isEqualTo(Puppet.expectedBlocks(file, 1500, 7));
      assertThat(Jvm.plain(scratch).run(Puppet.class, "try-lock " + seen).output())
          .containsExactly("held");
      assertThat(program.finish().servedQuietly().metrics().get("origin_bytes_total", "fill"))
          .isPositive();
    }
  }

  @Test
  void aFileThatAnotherHostKeepsChangingIsNotFilled() throws Exception {
    Path file = Fixtures.dataFile(scratch, "log", 64 << 20, 1);
    try (var mount = mount("kept");
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      program.ask("gc", "now");
      for (int round = 0; round < 8; round++) {
        Files.write(file, new byte[1], StandardOpenOption.APPEND);
        program.ask("blocks", mount.resolve("log"), 50, round);
      }

      Metrics metrics = program.finish().quietly().metrics();
      assertThat(metrics.reads("miss")).isPositive();
      assertThat(metrics.get("origin_bytes_total", "fill")).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({"uncached, 'fill=off,immutable=mount'", "kept, page-cache=off"})
  void withoutAPageCacheReadsAreServed(String pages, String options) throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    day(pages, options, "blocks mount/file 100 7");

    Ended run = day(pages, options, "blocks mount/file 100 7");

    assertThat(run.output()).containsExactly(Puppet.expectedBlocks(file, 100, 7));
    assertThat(run.metrics().get("hits_total", "ram")).isPositive();
    assertThat(run.metrics().get("hits_total", "page_cache")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "dirs=cache"})
  void pagesThatEachOpenDropsAreNoReasonToServeWhateverAnEarlierReleaseStored(String options)
      throws Exception {
    Fixtures.dataFile(scratch, "file", 4000, 1);
    EarlierMeasurements.writeLostPages(
        Files.createDirectories(scratch.resolve("state")).resolve("table.foreread"),
        scratch.resolve("mount"),
        scratch.resolve("mount/file"));
    Metrics metrics =
        day("forgetful", options, Collections.nCopies(200, "whole mount/file").toArray()).metrics();

    assertThat(metrics.reads("miss")).isGreaterThan(50);
    assertThat(metrics.get("ram_used_bytes")).isZero();
    assertThat(
            Files.readString(scratch.resolve("state/status.foreread"))
                .contains("dirs are not used"))
        .isEqualTo(!options.isEmpty());
  }

  @Test
  void norArePagesThatItsOwnWritesDrop() throws Exception {
    Fixtures.dataFile(scratch, "file", 16 << 20, 1);
    var jobs = new ArrayList<>(List.of("open mount/file", "lock mount/file"));
    for (int round = 0; round < 12; round++) {
      jobs.addAll(List.of("write mount/file 0 100 1", "blocks mount/file 30 7"));
    }
    Ended run = day("kept", "", jobs.toArray());

    assertThat(run.output())
        .last()
        .isEqualTo(Puppet.expectedBlocks(scratch.resolve("data/file"), 30, 7));
    assertThat(run.metrics().reads("miss")).isGreaterThan(30);
    assertThat(run.metrics().get("ram_used_bytes")).isZero();
  }

  @Test
  void theOrderIsKeptWhenALinkIsPointedAtANewVersionOfAFolder() throws Exception {
    Fixtures.dataFile(scratch, "v1/index/file", 64 << 20, 1);
    Path next = Fixtures.dataFile(scratch, "v2/index/file", 64 << 20, 2);
    Files.createSymbolicLink(scratch.resolve("current"), Path.of("mount/v1"));
    day("kept", "fill=off", "blocks current/index/file 100 7");
    Files.delete(scratch.resolve("current"));
    Files.createSymbolicLink(scratch.resolve("current"), Path.of("mount/v2"));

    Ended run = day("kept", "fill=off", "blocks current/index/file 100 7");

    assertThat(run.output()).containsExactly(Puppet.expectedBlocks(next, 100, 7));
    assertThat(run.metrics().get("prefetch_used_blocks_total", "table")).isPositive();
    assertThat(run.metrics().get("table_files")).isOne();
  }
}
