package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.OnJava;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Both readiness probes tell the truth, and pass in the end whatever has gone wrong. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class ProbesIT {
  @TempDir Path scratch;
  private int port;

  @BeforeEach
  void choosePort() throws IOException {
    port = Metrics.freePort();
  }

  private Jvm agent(String options) {
    return Jvm.withAgent(scratch, "state=state,ready-timeout=1s,port=" + port + "," + options);
  }

  private String whenReady() throws Exception {
    Fixtures.eventually(
        "the port says ready", () -> Metrics.fetch(port, "/ready").startsWith("Ready"));
    return Metrics.fetch(port, "/ready");
  }

  private void awaitBothProbes() throws Exception {
    whenReady();
    Fixtures.eventually(
        "the command says ready", () -> Jvm.plain(scratch).tool("ready", "state").exit() == 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"inculde=data", "max-rate=50mbps", "exclude=data/[a"})
  void aMistypedLimitStandsTheAgentDownForAllToSee(String mistake) throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    try (Running program = agent("engage=always,dirs=cache," + mistake).start(Puppet.class)) {
      assertThat(program.ask("blocks", file, 50, 7, 1))
          .isEqualTo(Puppet.expectedBlocks(file, 50, 7));
      awaitBothProbes();
      Ended run = program.finish();

      assertThat(run.errors()).singleElement().asString().startsWith("foreread: standing down: ");
      assertThat(run.metrics().get("active")).isZero();
      assertThat(run.metrics().get("origin_bytes_total")).isZero();
      assertThat(Files.readString(scratch.resolve("state/status.foreread")))
          .contains(run.errors().get(0).replace("foreread: standing down: ", ""));
      assertThat(scratch.resolve("cache")).doesNotExist();
    }
  }

  @Test
  @OnJava(to = 23)
  void anAgentThatASecurityManagerRefusesIsReady() throws Exception {
    try (Running program = agent("").flags("-Djava.security.manager").start(Puppet.class)) {
      awaitBothProbes();

      assertThat(Metrics.scrape(port).get("active")).isZero();
      assertThat(program.finish().output()).isEmpty();
    }
  }

  @Test
  void anAgentThatCannotWriteItsStatusIsReadyOnlyAfterItsTimeout() throws Exception {
    Files.createFile(scratch.resolve("state"));
    try (Running program = agent("ready-timeout=1h").start(Puppet.class)) {
      whenReady();
      assertThat(Jvm.plain(scratch).tool("ready", "state").exit()).isOne();
    }
    try (Running program = agent("").start(Puppet.class)) {
      awaitBothProbes();
      assertThat(Jvm.plain(scratch).tool("ready", "another-state").exit()).isOne();
    }
  }

  @Test
  void aPortThatWasTakenIsTriedAgain() throws Exception {
    var taken = new ServerSocket(port, 1, InetAddress.getLoopbackAddress());
    try (taken;
        Running program = agent("").start(Puppet.class)) {
      Fixtures.eventually("it has tried", () -> program.errors().contains("cannot serve"));
      taken.close();

      assertThat(whenReady()).startsWith("Ready");
      assertThat(program.finish().errors()).hasSize(1);
    }
  }

  @Test
  void theJarsOwnCommandsStartNoAgent() throws Exception {
    Path copy = Files.copy(Jvm.JAR, scratch.resolve("copy.jar"));
    for (Path agent : List.of(Jvm.JAR, copy)) {
      Ended tool =
          Jvm.plain(scratch)
              .environment("JAVA_TOOL_OPTIONS", "-javaagent:" + agent + "=state=state,stats=stats")
              .tool("--version");

      assertThat(tool.exit()).isZero();
      assertThat(scratch.resolve("state")).doesNotExist();
      assertThat(scratch.resolve("stats")).doesNotExist();
    }
  }

  @Test
  void onlyBytesThatHaveArrivedCountAndTheFileWhoseReadsFailedIsNamed() throws Exception {
    Fixtures.dataFile(scratch, "file.eio", 4 << 20, 1);
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
        Running program =
            agent("include=mount,preload=mount,ready-timeout=5m").start(Puppet.class)) {
      assertThat(whenReady()).containsPattern("Not fetched: .*mount/file.eio");

      assertThat(Metrics.scrape(port).get("restore_done_bytes")).isBetween(1.0, (double) (1 << 20));
      assertThat(Metrics.scrape(port).get("restore_left_bytes")).isGreaterThanOrEqualTo(3 << 20);
      Fixtures.eventually(
          "the command names it too",
          () ->
              String.join("\n", Jvm.plain(scratch).tool("ready", "state").output())
                  .matches("(?s)Ready.*file.eio.*"));
    }
  }

  @Test
  void anImmutableFileIsRestoredWithDirectoriesToo() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    Fixtures.backdate(file.getParent());
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 2000)) {
      Jvm.watching(scratch, "fill=off,engage=always")
          .run(Puppet.class, "blocks mount/file 200 7")
          .quietly();
      mount.settle("file");
    }
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 2000);
        Running program =
            agent("include=mount,immutable=mount,dirs=cache,ready-timeout=5m")
                .start(Puppet.class)) {
      assertThat(whenReady()).doesNotContain("Not fetched");
      assertThat(Metrics.scrape(port).get("ram_used_bytes")).isGreaterThan(185.0 * Fixtures.BLOCK);

      assertThat(program.ask("blocks", "mount/file", 200, 7))
          .isEqualTo(Puppet.expectedBlocks(file, 200, 7));
      assertThat(program.finish().quietly().metrics().reads("hit")).isGreaterThan(185);
    }
  }
}
