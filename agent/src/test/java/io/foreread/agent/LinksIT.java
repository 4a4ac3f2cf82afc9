package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The patterns and the hot set follow links that are swapped. */
@SuppressWarnings("try") // A mount is used by being there.
class LinksIT {
  private static final int SIZE = 32 << 20;
  private static final long HOT_BYTES = 100L * Fixtures.BLOCK;

  @TempDir Path scratch;

  @BeforeEach
  void createVersions() throws Exception {
    Fixtures.dataFile(scratch, "v0/file", SIZE, 1);
    Fixtures.dataFile(scratch, "v1/file", SIZE, 2);
    Fixtures.backdate(scratch.resolve("data"));
    point("data/current", "v0");
  }

  private void point(String link, String target) throws IOException {
    Files.move(
        Files.createSymbolicLink(scratch.resolve(link + ".new"), Path.of(target)),
        scratch.resolve(link),
        StandardCopyOption.ATOMIC_MOVE);
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  @ParameterizedTest
  @CsvSource({"data, include", "data, exclude", "mount, include", "mount, exclude"})
  void aPatternFollowsALinkThatIsSwappedWhileTheProgramRuns(String folder, String option)
      throws Exception {
    String options =
        "engage=always,state=state,include=" + folder + "," + option + "=" + folder + "/current";
    try (var mount = mount();
        Running program = Jvm.withAgent(scratch, options).start(Puppet.class)) {
      program.ask("read", folder + "/current/file", 0, 1);
      program.ask("close", folder + "/current/file");
      point(folder + "/current", "v1");
      program.ask("read", folder + "/current/file", 0, 20);
      program.ask("read", folder + "/v0/file", 0, 300);

      Metrics metrics = program.finish().quietly().metrics();
      assertThat(metrics.get("read_bytes_total", "miss") + metrics.get("read_bytes_total", "hit"))
          .as("bytes that were served")
          .isEqualTo(option.equals("include") ? 21 : 300);
    }
  }

  @Test
  void aFolderIsNoLongerImmutableOnceItsLinkHasBeenSwapped() throws Exception {
    Path old = scratch.resolve("data/v0/file");
    try (Running program = Jvm.serving(scratch, "immutable=data/current").start(Puppet.class)) {
      program.ask("read", "data/current/file", 0, 100);
      program.ask("close", "data/current/file");
      point("data/current", "v1");
      program.ask("read", "data/current/file", 0, 100);
      program.ask("read", old, 0, 100);
      Files.write(old, Fixtures.bytes(100, 3), StandardOpenOption.WRITE);

      assertThat(program.ask("read", old, 0, 100)).isEqualTo(Fixtures.expected(old, 0, 100));
      assertThat(program.finish().quietly().metrics().reads("miss")).isPositive();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theHotSetFollowsALinkThatWasSwappedBetweenRuns(boolean immutable) throws Exception {
    String options = immutable ? "fill=off,immutable=mount/current" : "fill=off";
    try (var mount = mount()) {
      Jvm.watching(scratch, options).run(Puppet.class, "blocks mount/current/file 100 7").quietly();
    }
    point("data/current", "v1");
    try (var mount = mount();
        Running program = Jvm.watching(scratch, options).start(Puppet.class)) {
      var seed = new AtomicInteger(7);
      Fixtures.eventually(
          "the new version is warm",
          () -> {
            if (!immutable) {
              program.ask(
                  "blocks", "mount/current/file", seed.get() < 12 ? 1 : 0, seed.incrementAndGet());
              program.ask("read", "mount/current/file", 0, 1);
            }
            return mount.cachedBytes("v1/file") > 0.8 * HOT_BYTES;
          });
      assertThat(mount.cachedBytes("v0/file")).isZero();
    }
  }

  @Test
  void linksFromOneFolderToFilesInSeveralOthersMoveNothing() throws Exception {
    Fixtures.dataFile(scratch, "v1/other", SIZE, 3);
    Files.createDirectories(scratch.resolve("data/links"));
    point("data/links/file", "../v0/file");
    point("data/links/other", "../v1/other");
    try (var mount = mount()) {
      Jvm.watching(scratch, "fill=off")
          .run(Puppet.class, "blocks mount/links/file 100 7", "blocks mount/links/other 100 8")
          .quietly();
    }
    try (var mount = mount();
        Running program = Jvm.watching(scratch, "fill=off,immutable=mount").start(Puppet.class)) {
      Fixtures.eventually(
          "both are warm",
          () ->
              Math.min(mount.cachedBytes("v0/file"), mount.cachedBytes("v1/other"))
                  > 0.8 * HOT_BYTES);

      assertThat(mount.cachedBytes("v1/file")).isZero();
    }
  }
}
