package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HintsIT {
  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "a file", 32 << 20, 1);
  }

  private String name() {
    return file.toString().replace(" ", "%20");
  }

  @Test
  void disclosedRangesArePrefetchedOnAFirstRun() throws Exception {
    Ended run;
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 5000)) {
      run =
          Jvm.serving(scratch, "include=mount,fill=off")
              .run(Puppet.class, "blocks " + mount.resolve("a%20file") + " 500 3 1")
              .servedQuietly();
    }

    assertThat(run.output()).containsExactly(Puppet.expectedBlocks(file, 500, 3));
    assertThat(run.metrics().get("prefetch_used_blocks_total", "hint")).isGreaterThan(450);
  }

  @Test
  void withoutTheAgentTheCallsDoNothing() throws Exception {
    Ended run =
        Jvm.plain(scratch)
            .run(Puppet.class, "blocks " + name() + " 20 3 1", "hint missing 0 9", "cancel all");

    assertThat(run.output()).containsExactly(Puppet.expectedBlocks(file, 20, 3), "ok", "ok");
    assertThat(run.errors()).isEmpty();
  }

  @Test
  void cancelledAndImpossibleHintsLeaveNothingPending() throws Exception {
    int port = Metrics.freePort();
    try (Running program = Jvm.serving(scratch, "port=" + port).start(Puppet.class)) {
      program.ask("hint", name(), 0, 99);
      program.ask("hint", "missing/file", 0, 9);
      program.ask("hint", "/dev/zero", 0, 9);
      Fixtures.eventually("a hint is in", () -> Metrics.scrape(port).get("hints_pending") > 0);
      program.ask("cancel", "all");
      Fixtures.eventually("none is left", () -> Metrics.scrape(port).get("hints_pending") == 0);

      assertThat(program.finish().errors()).isEmpty();
    }
  }

  @Test
  void aHintFileServesAnUnmodifiedProgramAndReportsItsFirstBadLine() throws Exception {
    Path slow = scratch.resolve("mount").resolve(file.getFileName());
    var lines = new StringBuilder("\uFEFFPath;Offset;Length\r\n\r\n" + slow + ";12;-5\r\n");
    Puppet.order(Files.size(file), 500, 3)
        .forEach(block -> lines.append(slow + ";" + (long) block * Fixtures.BLOCK + ";16k\r\n"));
    Path hints = Files.writeString(scratch.resolve("hints.csv"), lines, StandardCharsets.UTF_16LE);
    int port = Metrics.freePort();
    try (var mount = new SlowMount(file.getParent(), slow.getParent(), 5000);
        Running program =
            Jvm.serving(scratch, "include=mount,fill=off", "port=" + port, "hints=" + hints)
                .start(Puppet.class)) {
      Fixtures.eventually(
          "the hints are in", () -> Metrics.scrape(port).get("hints_pending") == 500);
      assertThat(program.ask("blocks", mount.resolve("a%20file"), 500, 3))
          .isEqualTo(Puppet.expectedBlocks(file, 500, 3));
      Ended run = program.finish();

      assertThat(run.errors()).singleElement().asString().contains("hints.csv, line 3", "'-5'");
      assertThat(run.metrics().get("prefetch_used_blocks_total", "hint")).isGreaterThan(450);
    }
  }

  @Test
  void aHintFileThatNamesNoFileSaysSo() throws Exception {
    Path hints = Files.writeString(scratch.resolve("hints"), file + "\n/mnt/mistyped 0 16k\n");
    try (Running program = Jvm.serving(scratch, "hints=" + hints).start(Puppet.class)) {
      Fixtures.eventually("it is reported", () -> program.errors().endsWith("\n"));
      assertThat(program.finish().errors())
          .singleElement()
          .asString()
          .contains("line 2", "no file '/mnt/mistyped'");
    }
  }
}
