package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.FirstLooks;
import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.RcloneMount;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import io.foreread.testing.SshMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * On a network or FUSE mount the agent touches nothing before the program does, unless it is told
 * that it may.
 */
@SuppressWarnings("try") // A mount is used by being there.
class EarlyTouchIT {
  @TempDir Path scratch;

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  private void learn(String file) throws Exception {
    Fixtures.dataFile(scratch, file, 64 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount()) {
      Jvm.watching(scratch, "fill=off")
          .run(Puppet.class, "blocks mount/" + file + " 200 7")
          .quietly();
    }
    Files.delete(scratch.resolve("state/status.foreread"));
  }

  private String status() throws IOException {
    return Files.readString(scratch.resolve("state/status.foreread"));
  }

  private AutoCloseable mount(String client, Path server) throws Exception {
    Path point = scratch.resolve("mount");
    return client.equals("sshfs") ? new SshMount(server, point) : new RcloneMount(server, point);
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"sshfs", "rclone"})
  void whatASecondHostDoesBeforeTheProgramsFirstLookIsSeen(String client) throws Exception {
    Path server = scratch.resolve("server");
    Path state = scratch.resolve("state");
    try (var slow =
        new SlowMount(Files.createDirectories(scratch.resolve("data")), server, 1000, "uncached")) {
      for (String run : List.of("plain", "agent")) {
        Jvm jvm = run.equals("plain") ? Jvm.plain(scratch) : Jvm.watching(scratch);
        var looks = new FirstLooks(server.resolve(run), scratch.resolve("mount/" + run));
        looks.createFiles();
        try (var mount = mount(client, server);
            Running program = jvm.start(Puppet.class)) {
          looks.teach(program::ask);
          program.finish().quietly();
        }
        looks.resetFiles(state);
        try (var mount = mount(client, server);
            Running program = jvm.start(Puppet.class)) {
          assertThat(looks.wrongAnswers(program::ask, run.equals("plain") ? null : state))
              .as(run)
              .isEmpty();
          program.finish().quietly();
        }
      }
    }
    assertThat(status()).as("the agent knew the files").contains("Not fetched");
  }

  @Test
  void aDeadMountThatTheProgramDoesNotUseHoldsNothingUp() throws Exception {
    learn("folder/file");
    try (var mount = mount()) {
      mount.silence();
      try (Running program =
          Jvm.watching(scratch, "include=mount/folder,exclude=mount/folder/log")
              .start(Puppet.class)) {
        Fixtures.eventually(
            "the restore has passed it over", () -> status().contains("Not fetched"));

        assertThat(program.finish().quietly().metrics().get("active")).isOne();
      }
    }
  }

  @Test
  void aLearnedFileIsRestoredOnceTheProgramOpensItAndNoSooner() throws Exception {
    learn("file");
    try (var mount = mount();
        Running program = Jvm.watching(scratch, "fill=off").start(Puppet.class)) {
      Fixtures.eventually("the restore has passed it over", () -> status().contains("Not fetched"));
      assertThat(status()).contains("mount/file", "immutable");
      assertThat(mount.cachedBytes("file")).isZero();

      program.ask("hold", "mount/file");

      Fixtures.eventually("it is ready", () -> status().contains("\tready\t"));
      assertThat(status()).doesNotContain("Not fetched");
      assertThat(mount.cachedBytes("file")).isGreaterThanOrEqualTo(185L * Fixtures.BLOCK);
    }
  }

  @Test
  void theStatusSaysWhatSmallFilesWouldGainFromImmutable() throws Exception {
    var jobs = new ArrayList<String>();
    for (int number = 100; number < 250; number++) {
      Files.write(
          Files.createDirectories(scratch.resolve("data")).resolve("part-" + number),
          new byte[100]);
      jobs.add("whole mount/part-" + number);
    }
    try (var mount = mount()) {
      Metrics metrics = Jvm.watching(scratch).run(Puppet.class, jobs.toArray()).quietly().metrics();
      assertThat(metrics.get("names_issued_total")).isZero();
    }

    assertThat(Jvm.plain(scratch).tool("status", "state").output())
        .anyMatch(line -> line.endsWith("it may not be opened before the program does so"))
        .anyMatch(line -> line.startsWith("  to change: immutable=" + scratch.resolve("mount")));
  }

  @Test
  void whereNoPagesAreKeptOnlyALockedFileIsServed() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 1 << 20, 1);
    int port = Metrics.freePort();
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 1000, "uncached");
        Running program = Jvm.watching(scratch, "port=" + port).start(Puppet.class)) {
      program.ask("share", "mount/file");
      Fixtures.eventually(
          "it is served",
          () ->
              !program.ask("blocks", "mount/file", 20, 7).isEmpty()
                  && Metrics.scrape(port).get("hits_total", "ram") > 0);
      program.ask("unlock", "mount/file");

      for (int seed = 2; seed < 10; seed++) {
        Files.write(file, Fixtures.bytes(1 << 20, seed), StandardOpenOption.WRITE);
        assertThat(program.ask("blocks", "mount/file", 20, 7))
            .isEqualTo(Puppet.expectedBlocks(file, 20, 7));
      }
    }
  }
}
