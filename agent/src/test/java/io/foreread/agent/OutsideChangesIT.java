package io.foreread.agent;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Running;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** This JVM plays the other process. */
class OutsideChangesIT {
  private static final int SIZE = 100_000;

  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", SIZE, 1);
  }

  private Running cachedBy(String... options) throws IOException {
    Running program = Jvm.serving(scratch, options).after("ulimit -n 512").start(Puppet.class);
    program.ask("open", file);
    assertThat(List.of(read(program), read(program))).containsOnly(truth());
    return program;
  }

  private String read(Running program) throws IOException {
    return program.ask("read", file, 100, 5000);
  }

  private String truth() throws IOException {
    return Fixtures.expected(file, 100, 5000);
  }

  private void rewriteKeepingSizeAndTime(int seed) throws IOException {
    FileTime modified = Files.getLastModifiedTime(file);
    Files.write(file, Fixtures.bytes(SIZE, seed), WRITE);
    Files.setLastModifiedTime(file, modified);
  }

  @Test
  void onALocalDiskTheVeryNextReadSeesARewriteHoweverQuick() throws Exception {
    try (Running program = cachedBy()) {
      for (int seed = 2; seed < 200; seed++) {
        rewriteKeepingSizeAndTime(seed);
        assertThat(read(program)).isEqualTo(truth());
      }
      program.finish().servedQuietly();
    }
  }

  @Test
  void aRewriteIsSeenOnceTheIntervalHasPassed() throws Exception {
    try (Running program = cachedBy("revalidate=200ms")) {
      rewriteKeepingSizeAndTime(2);
      long rewritten = System.nanoTime();
      Fixtures.eventually("the interval passes", () -> System.nanoTime() - rewritten > 200_000_000);

      assertThat(read(program)).isEqualTo(truth());
      program.finish().servedQuietly();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "reopen-channel FILE",
        "reopen-stream FILE",
        "reopen-random FILE",
        "lock FILE",
        "read FILE 100000 1"
      })
  void anOpenALockAndTheEndOfTheFileEachLookForChanges(String occasion) throws Exception {
    try (Running program = cachedBy("revalidate=1h")) {
      String stale = truth();
      rewriteKeepingSizeAndTime(2);
      assertThat(read(program)).isEqualTo(stale);
      program.ask(occasion.replace("FILE", file.toString()));

      assertThat(read(program)).isEqualTo(truth());
    }
  }

  @Test
  void theVeryReadThatReachesTheEndSeesAFileThatHasShrunk() throws Exception {
    try (Running program = cachedBy("revalidate=1h")) {
      program.ask("read", file, 0, SIZE);
      Files.write(file, Fixtures.bytes(10, 2));
      assertThat(program.ask("read", file, 0, 2 * SIZE)).isEqualTo(Fixtures.expected(file, 0, 10));
      program.finish().servedQuietly();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {50, 0})
  void aLockThatCopyingTheFileReleasedVouchesForNothing(int freeDescriptors) throws Exception {
    try (Running program = cachedBy()) {
      program.ask("hoard", "all-but", freeDescriptors);
      program.ask("lock", file);
      program.ask("hoard", "all-but", 50);
      read(program);
      program.ask("copy", file);
      rewriteKeepingSizeAndTime(2);
      program.ask("write", file, 90_000, 10, 3);
      assertThat(read(program)).isEqualTo(truth());
      program.finish().servedQuietly();
    }
  }

  @Test
  void afterARenameOverTheOldDescriptorKeepsTheOldFileAndANewOneGetsTheNew() throws Exception {
    try (Running program = cachedBy("revalidate=1h")) {
      String old = truth();
      Files.move(
          Fixtures.dataFile(scratch, "next", SIZE, 2), file, StandardCopyOption.REPLACE_EXISTING);

      assertThat(program.ask("whole", file)).isEqualTo(Fixtures.expected(file, 0, SIZE));
      assertThat(read(program)).isEqualTo(old);
    }
  }

  @Test
  void anAppendedLogIsSeenAtOnceWhateverTheInterval() throws Exception {
    try (Running program = cachedBy("revalidate=1h")) {
      for (int size = SIZE; size < SIZE + 1000; size += 100) {
        assertThat(program.ask("read", file, size, 50)).isEqualTo("end");
        assertThat(program.ask("read", file, size - 50, 500))
            .isEqualTo(Fixtures.expected(file, size - 50, 50));
        assertThat(read(program)).isEqualTo(truth());
        Files.write(file, Fixtures.bytes(100, size), APPEND);
        assertThat(program.ask("read", file, size - 50, 500))
            .isEqualTo(Fixtures.expected(file, size - 50, 150));
      }
      program.finish().servedQuietly();
    }
  }

  @Test
  void anOutsideWriteCannotHideBehindTheProgramsOwn() throws Exception {
    try (Running program = cachedBy()) {
      rewriteKeepingSizeAndTime(2);
      program.ask("write", file, 90_000, 10, 3);

      assertThat(read(program)).isEqualTo(truth());
    }
  }

  @Test
  void aLockThatAnUnusedDescriptorsCloseReleasedVouchesForNothing() throws Exception {
    Path alias = Files.createLink(scratch.resolve("alias"), file);
    try (Running program = cachedBy()) {
      program.ask("lock", file);
      read(program);
      program.ask("open", alias);
      program.ask("close", alias);
      rewriteKeepingSizeAndTime(2);
      program.ask("write", file, 90_000, 10, 3);
      assertThat(read(program)).isEqualTo(truth());
    }
  }

  @Test
  void aChangeWhileTheJvmWasDownIsNotServedFromTheDirectories() throws Exception {
    Jvm.serving(scratch, "dirs=one").run(Puppet.class, "whole " + file);
    rewriteKeepingSizeAndTime(2);
    Fixtures.settle(file);
    Ended run = Jvm.serving(scratch, "dirs=one").run(Puppet.class, "whole " + file);

    assertThat(run.output()).containsExactly(Fixtures.expected(file, 0, SIZE));
    assertThat(run.metrics().get("directory_used_bytes")).isGreaterThan(2 * SIZE);
  }
}
