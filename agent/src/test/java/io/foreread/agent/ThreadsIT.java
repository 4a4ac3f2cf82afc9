package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.programs.Stress;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.OnJava;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ThreadsIT {
  @TempDir Path scratch;

  @ParameterizedTest
  @CsvSource({
    "1, revalidate=never",
    "2, 'revalidate=never,dirs=one:two,disk-size=8m'",
    "3, revalidate=5ms"
  })
  void writesEvictionsClosesAndInterruptsRaceWithPrefetches(int seed, String options)
      throws Exception {
    Path data = Files.createDirectories(scratch.resolve("data"));
    Ended run;
    // On quick storage no prefetch would be worth its price.
    try (var mount = new SlowMount(data, scratch.resolve("mount"), 1000, "uncached")) {
      run =
          Jvm.serving(scratch, "include=mount,memory=2m", options)
              .run(Stress.class, mount.resolve(""), seed, 8, 16, 3)
              .servedQuietly();
    }

    assertThat(run.output()).as("seed %d", seed).endsWith("mismatches 0");
    assertThat(run.metrics().get("prefetch_issued_blocks_total")).isGreaterThan(50);
    assertThat(run.metrics().get("invalidations_total", "write")).isPositive();
  }

  @Test
  void writesAndEvictionsRaceWithReadsAtFullSpeed() throws Exception {
    Ended run =
        Jvm.serving(scratch, "memory=2m,revalidate=never,dirs=one:two,disk-size=8m")
            .optimized()
            .run(Stress.class, scratch.resolve("data"), 5, 16, 16, 3);

    assertThat(run.servedQuietly().output()).endsWith("mismatches 0");
    assertThat(run.metrics().get("invalidations_total", "write")).isPositive();
  }

  @Test
  @OnJava(from = 21)
  void tenThousandVirtualThreadsReadAndWrite() throws Exception {
    Ended run =
        Jvm.serving(scratch, "memory=4m", "revalidate=never")
            .optimized()
            .run(Stress.class, scratch.resolve("data"), 4, 10_000, 16, 2, "virtual");
    assertThat(run.servedQuietly().output()).endsWith("mismatches 0");
    // Threads that gave way inside the agent would pile up, each with a descriptor of its own open.
    assertThat(run.output())
        .filteredOn(line -> line.startsWith("sample"))
        .allMatch(line -> Integer.parseInt(line.substring(line.lastIndexOf(' ') + 1)) < 200);
  }

  @Test
  void aProgramThatInterruptsEveryThreadCostsTheAgentNothing() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 8 << 20, 1);
    String job = "blocks " + file + " 300 7";
    Ended run = Jvm.serving(scratch, "dirs=one").run(Puppet.class, "pester foreread", job, job);

    assertThat(run.servedQuietly().output()).endsWith(Puppet.expectedBlocks(file, 300, 7));
    assertThat(scratch.resolve("state/table.foreread")).isNotEmptyFile();
  }
}
