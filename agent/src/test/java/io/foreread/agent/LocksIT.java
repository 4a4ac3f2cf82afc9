package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.OnJava;
import io.foreread.testing.RcloneMount;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The agent neither ends nor disturbs the program's locks. */
@SuppressWarnings("try") // A mount is used by being there.
class LocksIT {
  private static final int SIZE = 8 << 20;

  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", SIZE, 1);
    Fixtures.backdate(scratch.resolve("data"));
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  /** Its constructor takes a shared lock that no hook sees, as SQLite would. */
  private Path lockingLibrary() throws Exception {
    return Fixtures.library(
        scratch,
        """
        #include <fcntl.h>
        __attribute__((constructor)) static void lock(void) {
          fcntl(open("mount/file", O_RDONLY), F_SETLK, &(struct flock){.l_type = F_RDLCK});
        }
        """);
  }

  @Test
  void aNativeLockOutlastsTheAgentsOpenAndCloseOfItsFile() throws Exception {
    try (var mount = mount();
        Running program =
            Jvm.watching(scratch).flags("--enable-native-access=ALL-UNNAMED").start(Puppet.class)) {
      program.ask("load", lockingLibrary());
      program.ask("hint", "mount/file", 0, Fixtures.BLOCK);
      Fixtures.eventually("the agent has read the file", () -> mount.cachedBytes("file") > 0);
      Fixtures.eventually(
          "it has closed it",
          () -> program.agentsFiles().stream().noneMatch(name -> name.endsWith("mount/file")));

      assertThat(Jvm.plain(scratch).run(Puppet.class, "try-lock mount/file").output())
          .containsExactly("held");
      program.finish().quietly();
    }
  }

  @Test
  void theAgentPollsForItsOwnLocksSoThatNoFalseDeadlockCanArise() throws Exception {
    Path lock =
        Files.createFile(
            Files.createDirectories(scratch.resolve("state")).resolve("table.foreread.lock"));
    try (var mount = mount();
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      try (var channel = FileChannel.open(lock, StandardOpenOption.WRITE);
          var held = channel.lock()) {
        program.ask("blocks", "mount/file", 200, 7);
        Fixtures.eventually(
            "the agent wants to save", () -> program.openFiles().contains(lock.toString()));

        for (int look = 0; look < 200; look++) {
          assertThat(Files.readAllLines(Path.of("/proc/locks")))
              .noneMatch(line -> line.contains("->") && line.contains(" " + program.pid() + " "));
        }
      }
      Fixtures.eventually(
          "it has saved", () -> Files.exists(scratch.resolve("state/table.foreread")));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "dirs=cache"})
  void afterALockTheProgramSeesWhatWasWrittenToPagesThatOnlyTheAgentHadRead(String options)
      throws Exception {
    int port = Metrics.freePort();
    int slot = Puppet.order(SIZE, 400, 7).get(399) * Fixtures.BLOCK;
    try (var mount = mount();
        Running program =
            Jvm.watching(scratch, "fill=off,port=" + port + "," + options).start(Puppet.class)) {
      Fixtures.eventually("it listens", () -> Metrics.scrape(port).get("active") == 1);
      program.ask("blocks", "mount/file", 40, 7);
      // A hint is not acted on while the mount is being measured.
      Fixtures.eventually(
          "the slot is fetched",
          () ->
              !program.ask("hint", "mount/file", slot, Fixtures.BLOCK).isEmpty()
                  && Metrics.scrape(port).get("origin_bytes_total", "hint") > 0);
      // This leaves fresh attributes in the kernel's cache, so nothing but the lock can bring the
      // new bytes.
      program.ask("size", "mount/file");
      try (var other = FileChannel.open(file, StandardOpenOption.WRITE)) {
        other.write(ByteBuffer.wrap(Fixtures.bytes(100, 2)), slot);
      }

      program.ask("share", "mount/file");

      assertThat(program.ask("read", "mount/file", slot, 100))
          .isEqualTo(Fixtures.expected(file, slot, 100));
      program.finish().quietly();
    }
  }

  @Test
  @Tag("slow")
  @OnJava(to = 17)
  void aRuntimeWithoutSystemCallsPrefetchesOnlyWhatNoLockMustDiscard() throws Exception {
    Path runtime = Fixtures.linkedRuntime(scratch.resolve("runtime"), "java.instrument");
    for (String options : List.of("", "immutable=mount")) {
      try (var mount = mount()) {
        Ended run =
            Jvm.watching(scratch, options)
                .runtime(runtime)
                .run(
                    Puppet.class,
                    "blocks mount/file 10 1",
                    "await agent",
                    "blocks mount/file 400 7",
                    "await agent");

        assertThat(run.output())
            .containsExactly(
                Puppet.expectedBlocks(file, 10, 1),
                "ok",
                Puppet.expectedBlocks(file, 400, 7),
                "ok");
        assertThat(mount.holdsNearlyAllOf("file")).as(options).isEqualTo(!options.isEmpty());
        assertThat(Files.readString(scratch.resolve("state/status.foreread")))
            .contains("jdk.incubator.foreign");
      }
    }
  }

  @Test
  @Tag("slow")
  void makingTheAgentsTableDoesNotEndAnUploadOfThePrograms() throws Exception {
    try (var mount = mount();
        var bucket =
            new RcloneMount(
                Files.createDirectories(scratch.resolve("store")), scratch.resolve("bucket"));
        Running program = Jvm.watching(scratch).start(Puppet.class)) {
      program.ask("create", "bucket/upload");
      program.ask("write", "bucket/upload", 0, 1000, 1);
      program.ask("hint", "mount/file", 0, Fixtures.BLOCK);
      Fixtures.eventually(
          "the agent has run for a second",
          () -> Files.exists(scratch.resolve("state/status.foreread")));
      assertThat(program.ask("write", "bucket/upload", 1000, 1000, 2)).isEqualTo("ok");
      assertThat(program.ask("close", "bucket/upload")).isEqualTo("ok");

      var block = new AtomicInteger();
      Fixtures.eventually(
          "the agent opens files now",
          () -> {
            program.ask("cancel", "hints");
            return program
                    .ask("hint", "mount/file", block.incrementAndGet() % 500 * Fixtures.BLOCK, 100)
                    .equals("ok")
                && mount.cachedBytes("file") > 0;
          });
    }
    assertThat(scratch.resolve("store/upload")).hasSize(2000);
  }
}
