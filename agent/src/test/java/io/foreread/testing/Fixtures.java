package io.foreread.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** Files for forked tests, and a way to wait for what another process will do. */
public final class Fixtures {
  public static final int BLOCK = 16 << 10;

  private Fixtures() {}

  /** Writes {@code data/NAME} and returns once its timestamps are old enough to prove something. */
  public static Path dataFile(Path scratch, String name, int bytes, long seed) throws Exception {
    Path file = scratch.resolve("data").resolve(name);
    Files.createDirectories(file.getParent());
    Files.write(file, bytes(bytes, seed));
    settle(file);
    return file;
  }

  public static void settle(Path file) throws Exception {
    settle(file, Duration.ZERO);
  }

  static void settle(Path file, Duration skew) throws Exception {
    Instant changed = ((FileTime) Files.getAttribute(file, "unix:ctime")).toInstant();
    Instant settled = changed.plus(skew).plusMillis(30).plusNanos(Files.size(file));
    eventually("the clock moves on", () -> Instant.now().isAfter(settled));
  }

  /** Makes all the files below a folder look as if they had long been left alone. */
  public static void backdate(Path folder) throws IOException {
    try (Stream<Path> tree = Files.walk(folder)) {
      // Setting a time opens the file, which for a pipe never ends.
      for (Path file :
          tree.filter(path -> Files.isRegularFile(path) || Files.isDirectory(path)).toList()) {
        Files.setLastModifiedTime(file, FileTime.fromMillis(1_600_000_000_123L));
      }
    }
  }

  public static byte[] bytes(int count, long seed) {
    byte[] bytes = new byte[count];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }

  public static String checksum(byte[] bytes, int from, int length) {
    var crc = new CRC32C();
    crc.update(bytes, from, length);
    return length + ":" + Long.toHexString(crc.getValue());
  }

  /** What {@code Puppet} must answer to a read of this range, as the file is now. */
  public static String expected(Path file, int from, int length) throws IOException {
    return checksum(Files.readAllBytes(file), from, length);
  }

  /** Polls until a condition holds; an I/O error counts as "not yet". */
  public static void eventually(String what, Callable<Boolean> condition) throws Exception {
    Instant deadline = Instant.now().plusSeconds(Running.TIMEOUT_SECONDS / 3);
    while (true) {
      try {
        if (condition.call()) {
          return;
        }
      } catch (IOException notYet) {
        // Try again.
      }
      assertThat(Instant.now()).as(what).isBefore(deadline);
      Thread.sleep(10);
    }
  }

  /** Compiles a shared library from C. */
  public static Path library(Path scratch, String source) throws Exception {
    assumeTrue(succeeds("cc", "--version"), "needs a C compiler");
    Path library = scratch.resolve("library.so");
    Path file = Files.writeString(scratch.resolve("library.c"), source);
    assertThat(succeeds("cc", "-shared", "-fPIC", file.toString(), "-o", library.toString()))
        .isTrue();
    return library;
  }

  /** Runs a system command and tells whether it succeeded. */
  public static boolean succeeds(String... command) throws InterruptedException {
    try {
      return new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start()
              .waitFor()
          == 0;
    } catch (IOException notInstalled) {
      return false;
    }
  }

  /** Makes a Java runtime that has only some modules, and returns its home. */
  public static Path linkedRuntime(Path home, String modules) {
    ToolProvider jlink = ToolProvider.findFirst("jlink").orElseThrow();
    assertThat(
            jlink.run(
                System.out, System.err, "--add-modules", modules, "--output", home.toString()))
        .isZero();
    return home;
  }
}
