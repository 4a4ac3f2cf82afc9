package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AttachIT {
  @TempDir Path scratch;

  private Ended tool(Object... arguments) throws Exception {
    return Jvm.plain(scratch).tool(arguments);
  }

  @Test
  void aFileThatIsAlreadyOpenIsServedUntilADetachSavesTheTableAndFreesTheMemory() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 128 << 20, 1);
    int port = Metrics.freePort();
    try (Running program = Jvm.plain(scratch).flags("-Xmx32m").start(Puppet.class)) {
      program.ask("open", file);
      program.ask("lock", file);
      assertThat(tool("attach").output()).anyMatch(line -> line.startsWith(program.pid() + "\t"));

      String options = "engage=always,memory=200m,include=data,state=state,port=" + port;
      assertThat(tool("attach", program.pid(), options).output())
          .containsExactly("Attached to " + program.pid() + ".");
      String truth = Puppet.expectedBlocks(file, 6000, 7);
      assertThat(
              List.of(program.ask("blocks", file, 6000, 7), program.ask("blocks", file, 6000, 7)))
          .containsOnly(truth);
      Fixtures.eventually("hits show", () -> Metrics.scrape(port).reads("hit") >= 6000);
      assertThat(tool("attach", program.pid()).errors())
          .singleElement()
          .asString()
          .contains("already running");

      long attached = program.residentBytes();
      assertThat(tool("detach", program.pid()).exit()).isZero();
      assertThat(program.residentBytes()).isLessThan(attached - (70 << 20));
      assertThat(scratch.resolve("state/table.foreread")).isNotEmptyFile();
      assertThat(Jvm.plain(scratch).run(Puppet.class, "try-lock " + file).output())
          .containsExactly("held");
      assertThatThrownBy(() -> Metrics.scrape(port)).isInstanceOf(IOException.class);
      assertThat(tool("detach", program.pid()).exit()).isEqualTo(1);

      program.ask("write", file, 0, 1 << 20, 2);
      assertThat(tool("attach", program.pid(), options).exit()).isZero();
      assertThat(program.ask("blocks", file, 500, 7))
          .isEqualTo(Puppet.expectedBlocks(file, 500, 7));
      Fixtures.eventually(
          "the table is used",
          () -> Metrics.scrape(port).get("prefetch_used_blocks_total", "table") > 0);
      program.finish();
    }
  }

  @Test
  void aProcessThatIsNoJvmIsNamedAndLeftRunning() throws Exception {
    Process other = new ProcessBuilder("cat").start();
    try {
      Ended run = tool("attach", other.pid());
      assertThat(run.exit()).isEqualTo(1);
      assertThat(run.errors())
          .containsExactly("foreread: process " + other.pid() + " is not a JVM");
      assertThat(other.isAlive()).isTrue();
    } finally {
      other.destroy();
    }
  }
}
