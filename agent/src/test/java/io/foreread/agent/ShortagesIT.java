package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.programs.Shortages;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Programs that are short of stack, heap, descriptors or threads. */
@Tag("slow")
@SuppressWarnings("try") // A mount is used by being there.
class ShortagesIT {
  @TempDir Path scratch;

  @ParameterizedTest
  @ValueSource(strings = {"read", "write", "resize", "heap"})
  void aProgramThatRunsOutOfStackOrHeapRecoversAsItWouldAnyway(String shortage) throws Exception {
    Ended without =
        Jvm.plain(scratch)
            .flags("-Xmx24m")
            .run(Shortages.class, shortage, Fixtures.dataFile(scratch, "one", 100_000, 1));
    int port = Metrics.freePort();
    try (Running with =
        Jvm.serving(scratch, "port=" + port)
            .flags("-Xmx24m")
            .start(Shortages.class, shortage, Fixtures.dataFile(scratch, "two", 100_000, 1))) {
      Fixtures.eventually("the file is served", () -> Metrics.scrape(port).reads("hit") > 0);

      assertThat(with.finish().output()).hasSize(1).isEqualTo(without.output());
    }
  }

  @Test
  void theLastDescriptorsAreLeftToTheProgram() throws Exception {
    Path closed = Fixtures.dataFile(scratch, "closed", Fixtures.BLOCK, 1);
    Path open = Fixtures.dataFile(scratch, "open", 100 * Fixtures.BLOCK, 2);
    int port = Metrics.freePort();
    try (Running program =
        Jvm.serving(scratch, "fill=off", "port=" + port)
            .after("ulimit -n 256")
            .start(Puppet.class)) {
      Fixtures.eventually("metrics are served", () -> Metrics.scrape(port).get("active") == 1);
      program.ask("read", open, 0, 10);
      program.ask("hoard", "all-but", 30);
      program.ask("hint", closed, 0, Fixtures.BLOCK);
      program.ask("hint", open, 50 * Fixtures.BLOCK, Fixtures.BLOCK);
      Fixtures.eventually(
          "the open file is fetched",
          () -> Metrics.scrape(port).get("prefetch_issued_blocks_total", "hint") > 0);
      program.ask("read", open, 0, 10);

      assertThat(
              program
                  .finish()
                  .servedQuietly()
                  .metrics()
                  .get("prefetch_issued_blocks_total", "hint"))
          .isEqualTo(1);
    }
  }

  @Test
  void withOneDescriptorLeftEveryOpenOfTheProgramsSucceeds() throws Exception {
    Path folder = Files.createDirectories(scratch.resolve("data"));
    var jobs = new ArrayList<>(List.of("whole mount/100", "hoard all-but 1"));
    for (int number = 100; number < 600; number++) {
      Files.write(folder.resolve("" + number), new byte[10]);
      jobs.add("whole mount/" + number);
    }
    jobs.add("hoard all-but 100");
    Fixtures.backdate(folder);
    try (var mount = new SlowMount(folder, scratch.resolve("mount"), 1000)) {
      assertThat(mount.resolve("100")).exists();
      // The JVM's own look at its container's limits would take that descriptor now and then.
      Ended run =
          Jvm.watching(scratch)
              .flags("-XX:-UseContainerSupport")
              .after("ulimit -n 256")
              .run(Puppet.class, jobs.toArray());

      assertThat(run.quietly().output()).containsOnly("ok", Fixtures.checksum(new byte[10], 0, 10));
      assertThat(run.metrics().reads("miss")).isPositive();
    }
  }

  @Test
  void mostOfAContainersThreadsAreLeftToTheProgram() throws Exception {
    assumeTrue(Fixtures.succeeds("unshare", "-m", "true"), "needs a mount namespace");
    // The JVM alone sees these files in place of the kernel's, in both versions' layouts.
    Path groups = Files.createDirectories(scratch.resolve("groups/pids")).getParent();
    Files.writeString(groups.resolve("pids.max"), "48\n");
    Files.writeString(groups.resolve("pids/pids.max"), "48\n");
    Path file = Fixtures.dataFile(scratch, "file", 16 << 20, 1);
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 10_000);
        Running program =
            Jvm.serving(scratch, "include=mount")
                .flags("-XX:-UseContainerSupport")
                .after("set -- unshare -m \"$@\"")
                .after("mount --bind " + groups + " /sys/fs/cgroup")
                .start(Puppet.class)) {
      assertThat(program.ask("blocks", mount.resolve("file"), 500, 7, 1))
          .isEqualTo(Puppet.expectedBlocks(file, 500, 7));

      assertThat(Integer.parseInt(program.ask("threads", "foreread-io"))).isBetween(1, 12);
      assertThat(
              program.finish().servedQuietly().metrics().get("prefetch_used_blocks_total", "hint"))
          .isGreaterThan(100);
      assertThat(scratch.resolve("state/table.foreread")).isNotEmptyFile();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-v", "-d"})
  void mostOfALimitedAddressSpaceIsLeftToTheProgram(String limit) throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    try (var sparse = new RandomAccessFile(file.toFile(), "rw")) {
      sparse.setLength(600 << 20);
    }
    Fixtures.settle(file);
    String[] flags = {
      "-Xmx64m", "-XX:CompressedClassSpaceSize=64m", "-XX:ReservedCodeCacheSize=32m"
    };
    long needed;
    try (Running plain =
        Jvm.plain(scratch).environment("MALLOC_ARENA_MAX", "2").flags(flags).start(Puppet.class)) {
      plain.ask("read", file, 0, 10);
      needed = plain.status(limit.equals("-v") ? "VmSize" : "VmData");
    }

    Ended run =
        Jvm.withAgent(scratch, "engage=always,include=data,dirs=one,disk-size=400m")
            .environment("MALLOC_ARENA_MAX", "2")
            .flags(flags)
            .after("ulimit " + limit + " " + ((needed + (400 << 20)) >> 10))
            .run(Puppet.class, "blocks " + file + " 2000 7", "sweep " + file, "thread 200");

    assertThat(run.servedQuietly().output()).last().isEqualTo("ok");
    assertThat(run.metrics().get("ram_limit_bytes")).isBetween(10e6, 60e6);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aProgramCanStartMostOfTheThreadsThatItsUserMayHave(boolean beforeReading) throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 16 << 20, 1);
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 10_000, "shared")) {
      String read = "blocks mount/file 300 7 1";
      Ended run =
          Jvm.watching(scratch)
              .after("set -- prlimit --nproc=256 \"$@\"")
              .asUser(54_323)
              .run(
                  Puppet.class,
                  beforeReading ? "park 200" : read,
                  beforeReading ? read : "park 200");

      assertThat(run.quietly().output())
          .containsExactlyInAnyOrder("ok", Puppet.expectedBlocks(file, 300, 7));
      assertThat(run.metrics().get("prefetch_issued_blocks_total")).isPositive();
    }
  }

  @Test
  void theFramesOfManySmallFilesDoNotFillASmallHeap() throws Exception {
    Path folder = Files.createDirectories(scratch.resolve("data"));
    var jobs = new ArrayList<>(List.of("keep 30"));
    for (int number = 0; number < 15_000; number++) {
      jobs.add("whole " + Files.write(folder.resolve("file-" + number), new byte[10]));
    }
    Path input = Files.write(scratch.resolve("jobs"), jobs);

    Ended run = Jvm.serving(scratch, "memory=1g").flags("-Xmx48m").input(input).run(Puppet.class);

    assertThat(run.quietly().output()).hasSize(jobs.size());
    assertThat(run.metrics().get("active")).isOne();
    assertThat(run.metrics().reads("miss")).isGreaterThan(10_000);
  }

  @Test
  void deletedFilesGiveBackTheirFramesAndLeaveTheTable() throws Exception {
    var jobs = new ArrayList<String>();
    for (int number = 0; number < 40; number++) {
      Path file = Fixtures.dataFile(scratch, "file-" + number, 1 << 20, number);
      jobs.addAll(List.of("blocks " + file + " 64 7", "close " + file, "delete " + file));
    }

    Metrics metrics =
        Jvm.serving(scratch, "memory=256m").run(Puppet.class, jobs.toArray()).quietly().metrics();

    assertThat(metrics.get("origin_bytes_total")).isGreaterThanOrEqualTo(40 << 20);
    assertThat(metrics.get("ram_used_bytes")).isLessThan(4 << 20);
    assertThat(metrics.get("table_files")).isZero();
  }
}
