package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.EveryRoute;
import io.foreread.programs.Neighbours;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The main path, through the real jar. How much is prefetched rests on the timing of threads, so
 * the amounts are held to account under the seeded scheduler, in {@code LearningTest} and {@code
 * ScanTest}.
 */
class ServingIT {
  @TempDir Path scratch;

  @Test
  void aSecondReadOfABlockIsAHit() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    String read = "read " + file + " 70000 5000";
    Ended run =
        Jvm.serving(scratch, "prefetch=off").run(Puppet.class, read, read, read).servedQuietly();

    assertThat(run.output()).containsOnly(Fixtures.expected(file, 70_000, 5000)).hasSize(3);
    assertThat(run.metrics().reads("miss")).isEqualTo(1);
    assertThat(run.metrics().reads("hit")).isEqualTo(2);
    assertThat(run.metrics().get("stall_seconds_count")).isEqualTo(1);
    assertThat(run.metrics().get("origin_bytes_total", "demand")).isEqualTo(Fixtures.BLOCK);
  }

  @ParameterizedTest
  @ValueSource(strings = {"never", "auto"})
  void everyReadSeesEveryKindOfWrite(String revalidate) throws Exception {
    Ended run =
        Jvm.serving(scratch, "revalidate=" + revalidate)
            .run(EveryRoute.class, scratch)
            .servedQuietly();

    assertThat(run.output()).singleElement().asString().matches("3\\d\\d checked");
    assertThat(run.metrics().reads("hit")).isGreaterThan(70);
  }

  @Test
  void aFileIsServedAgainOnceItsWritableMappingIsGone() throws Exception {
    Path file = Fixtures.dataFile(scratch, "mapped", 100_000, 1);
    int port = Metrics.freePort();
    try (Running program = Jvm.serving(scratch, "port=" + port).start(Puppet.class)) {
      program.ask("open", file);
      program.ask("map", file);
      Fixtures.eventually(
          "a read is a hit",
          () -> {
            program.ask("gc", "now");
            assertThat(program.ask("read", file, 0, 100))
                .isEqualTo(Fixtures.expected(file, 0, 100));
            return Metrics.scrape(port).reads("hit") > 0;
          });
    }
  }

  @Test
  void aRestartPrefetchesFromTheSavedTable() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 32 << 20, 1);
    String job = "blocks " + file + " 400 7";
    Ended first = Jvm.serving(scratch, "fill=off").run(Puppet.class, job);
    // The table is keyed by path, so it outlives the inode.
    Files.delete(file);
    Fixtures.dataFile(scratch, "file", 32 << 20, 2);
    Ended second = Jvm.serving(scratch, "fill=off").run(Puppet.class, job).servedQuietly();

    assertThat(second.output()).containsExactly(Puppet.expectedBlocks(file, 400, 7));
    assertThat(first.metrics().get("prefetch_used_blocks_total", "table")).isZero();
    assertThat(second.metrics().get("prefetch_used_blocks_total", "table")).isPositive();
  }

  @Test
  void theTableIsSavedWhileRunningSoAKillLosesLittle() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 4 << 20, 1);
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 5000)) {
      try (Running program = Jvm.serving(scratch, "include=mount,fill=off").start(Puppet.class)) {
        program.ask("blocks", "mount/file", 100, 7);
        Fixtures.eventually(
            "the table is saved", () -> Files.exists(scratch.resolve("state/table.foreread")));
      }
      mount.forget("file");

      Ended next =
          Jvm.serving(scratch, "include=mount,fill=off")
              .onceStarted()
              .run(Puppet.class, "blocks mount/file 100 7")
              .servedQuietly();
      assertThat(next.metrics().get("prefetch_used_blocks_total", "table")).isPositive();
    }
  }

  @Test
  void aDamagedTableIsSetAsideWithOneLine() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    Path table =
        Files.writeString(
            Files.createDirectories(scratch.resolve("state")).resolve("table.foreread"),
            "not a table");
    Ended run = Jvm.serving(scratch).run(Puppet.class, "blocks " + file + " 10 7");

    assertThat(run.errors())
        .singleElement()
        .asString()
        .contains("damaged", "table.foreread.damaged");
    assertThat(table.resolveSibling("table.foreread.damaged")).hasContent("not a table");
    assertThat(Files.readAllBytes(table)).startsWith("FORETABL".getBytes(UTF_8));
  }

  @Test
  void hitsAllocateNothing() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    // Interpreted, so that no compiler's escape analysis can take the credit.
    Ended run =
        Jvm.serving(scratch)
            .flags("-Xint")
            .run(Neighbours.class, "allocation", file)
            .servedQuietly();

    assertThat(run.output()).containsExactly("true", "0");
  }

  @Test
  void withNoOptionsItStandsAsideForThePageCacheAndLeavesNothingBehind() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    Ended run = Jvm.plain(scratch).flags("-javaagent:" + Jvm.JAR).run(Puppet.class);
    Ended counted =
        Jvm.withAgent(scratch, "include=" + file)
            .run(Puppet.class, "read " + file + " 0 10", "read " + file + " 0 10");

    assertThat(run.output()).isEmpty();
    assertThat(run.errors()).isEmpty();
    assertThat(counted.metrics().get("bypassed_reads_total", "fast")).isEqualTo(2);
    assertThat(counted.metrics().get("ram_used_bytes")).isZero();
  }

  @Test
  void withNoOptionsItLearnsSlowStorageAndRemembersIt() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    var runs = new ArrayList<Ended>();
    for (int day = 0; day < 2; day++) {
      try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 2000)) {
        runs.add(
            Jvm.withAgent(scratch, "fill=off")
                .run(Puppet.class, "blocks " + mount.resolve("file") + " 300 7"));
      }
    }

    assertThat(
            scratch.resolve("home/.cache/foreread/" + Puppet.class.getName() + "/table.foreread"))
        .exists();
    assertThat(runs.get(1).output()).containsExactly(Puppet.expectedBlocks(file, 300, 7));
    assertThat(runs.get(0).metrics().get("prefetch_used_blocks_total", "table")).isZero();
    assertThat(runs.get(1).metrics().get("prefetch_used_blocks_total", "table")).isPositive();
  }

  @Test
  void excludedFilesAreLeftAlone() throws Exception {
    Path kept = Fixtures.dataFile(scratch, "a b/kept.db", 1000, 1);
    Path log = Fixtures.dataFile(scratch, "a b/left.log", 1000, 1);
    Files.createSymbolicLink(scratch.resolve("alias"), kept.getParent());
    String[] reads =
        Stream.of(kept, kept, log, log)
            .map(file -> "read " + file.toString().replace(" ", "%20") + " 0 10")
            .toArray(String[]::new);
    Ended run =
        Jvm.serving(scratch, "include=alias", "exclude=*.{log,tmp}")
            .run(Puppet.class, (Object[]) reads)
            .servedQuietly();

    assertThat(run.metrics().reads("hit") + run.metrics().reads("miss")).isEqualTo(2);
  }

  @Test
  void aScanIsPrefetchedWithoutTraining() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 40 << 20, 1);
    Ended run;
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000)) {
      run =
          Jvm.serving(scratch, "include=mount,memory=16m")
              .run(Puppet.class, "whole " + mount.resolve("file"));
    }

    assertThat(run.output()).containsExactly(Fixtures.expected(file, 0, 40 << 20));
    assertThat(run.metrics().get("prefetch_used_blocks_total", "stream")).isPositive();
  }

  @Test
  void theTableOpensTheNextFilesWithFewDescriptors() throws Exception {
    var reads = new ArrayList<String>();
    for (int number = 0; number < 300; number++) {
      Path file = Files.createDirectories(scratch.resolve("data")).resolve("small" + number);
      reads.add("whole " + Files.write(file, Fixtures.bytes(3000, number)));
    }
    Fixtures.settle(scratch.resolve("data/small299"));
    Ended first = Jvm.serving(scratch).run(Puppet.class, reads.toArray());
    // Without fill, the hot set is not restored, which would leave the table nothing to do.
    try (Running second =
        Jvm.serving(scratch, "fill=off").onceLinked().after("ulimit -n 256").start(Puppet.class)) {
      for (int number = 0; number < reads.size(); number++) {
        assertThat(second.ask(reads.get(number))).isEqualTo(first.output().get(number));
        assertThat(second.openFiles().stream().filter(name -> name.contains("/small")))
            .hasSizeLessThanOrEqualTo(48);
      }
      assertThat(
              second.finish().servedQuietly().metrics().get("prefetch_used_blocks_total", "table"))
          .isPositive();
    }
  }
}
