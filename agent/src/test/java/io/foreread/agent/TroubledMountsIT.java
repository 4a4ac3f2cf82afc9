package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Mounts that hide their locks, or hang. */
@SuppressWarnings("try") // A mount is used by being there.
class TroubledMountsIT {
  @TempDir Path scratch;

  private SlowMount mount(String kind) throws Exception {
    Fixtures.backdate(scratch.resolve("data"));
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000, kind);
  }

  private void writeParts() throws IOException {
    Path folder = Files.createDirectories(scratch.resolve("data"));
    for (int number = 100; number < 200; number++) {
      Files.write(folder.resolve("part-" + number), Fixtures.bytes(3000, number));
    }
  }

  @Test
  void aLockThatIsOlderThanAnAttachSurvivesThoughProcDoesNotListIt() throws Exception {
    writeParts();
    int port = Metrics.freePort();
    try (var mount = mount("locking");
        Running program = Jvm.plain(scratch).start(Puppet.class)) {
      assertThat(program.ask("share", "mount/part-180")).isEqualTo("ok");
      assertThat(
              Fixtures.succeeds("sh", "-c", "grep -qs POSIX /proc/" + program.pid() + "/fdinfo/*"))
          .isFalse();
      assertThat(
              Jvm.plain(scratch)
                  .tool(
                      "attach",
                      program.pid(),
                      "include=mount,immutable=mount,state=state,port=" + port)
                  .exit())
          .isZero();
      for (int number = 100; number < 200; number++) {
        program.ask("whole", "mount/part-" + (number == 180 ? 179 : number));
      }

      Fixtures.eventually(
          "files have been opened ahead",
          () -> Metrics.scrape(port).get("names_used_total", "open") > 0);
      assertThat(Jvm.plain(scratch).tool("detach", program.pid()).exit()).isZero();
      assertThat(Jvm.plain(scratch).run(Puppet.class, "try-lock data/part-180").output())
          .containsExactly("held");
    }
  }

  @Test
  void aHungMountDoesNotHoldUpTheWorkOnAnother() throws Exception {
    writeParts();
    Path hanging = Files.createDirectories(scratch.resolve("hanging"));
    for (int number = 0; number < 100; number++) {
      try (var file = new RandomAccessFile(hanging.resolve(number + ".hang").toFile(), "rw")) {
        file.setLength(2 << 20);
      }
    }
    Fixtures.backdate(hanging);
    int port = Metrics.freePort();
    try (Running program =
        Jvm.withAgent(scratch, "include=mount:hung,immutable=mount,state=state,port=" + port)
            .after("mkdir mount hung")
            .start(Puppet.class)) {
      program.ask("gc", "now");
      try (var sound = mount("kept");
          var hung = new SlowMount(hanging, scratch.resolve("hung"), 3000)) {
        Fixtures.eventually(
            "the agent is stuck in it",
            () -> {
              for (int number = 0; number < 100; number++) {
                program.ask("hint", "hung/" + number + ".hang", 3 << 19, 1);
              }
              return program.openFiles().stream().anyMatch(name -> name.endsWith(".hang"));
            });
        program.ask("cancel", "all");
        for (int number = 100; number < 200; number++) {
          program.ask("whole", "mount/part-" + number);
        }
        Fixtures.eventually(
            "the other's files were fetched ahead",
            () -> Metrics.scrape(port).get("hits_total", "page_cache") > 0);
      }
    }
  }
}
