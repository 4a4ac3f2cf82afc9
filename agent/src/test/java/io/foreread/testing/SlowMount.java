package io.foreread.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/**
 * A folder seen through the project's FUSE file system. A test that needs one is skipped without
 * FUSE.
 */
public final class SlowMount implements AutoCloseable {
  private static final Path PROGRAM =
      Path.of("target", "slowfs-" + ProcessHandle.current().pid()).toAbsolutePath();

  private static boolean built;

  private final Path point;
  private final Process daemon;

  public SlowMount(Path folder, Path point, int latencyMicros) throws Exception {
    this(folder, point, latencyMicros, "kept");
  }

  /** {@code pages} may be "uncached", "forgetful", "shared" or "locking", as slowfs.c explains. */
  public SlowMount(Path folder, Path point, int latencyMicros, String pages) throws Exception {
    this(folder, point, latencyMicros, pages, 1000);
  }

  public SlowMount(Path folder, Path point, int latencyMicros, String pages, int megabytesPerSecond)
      throws Exception {
    build();
    this.point = Files.createDirectories(point);
    this.daemon =
        new ProcessBuilder(
                PROGRAM.toString(),
                folder.toString(),
                point.toString(),
                "" + latencyMicros,
                "64",
                "" + megabytesPerSecond,
                pages)
            .start();
    assumeTrue("mounted".equals(daemon.inputReader().readLine()), "this machine cannot mount FUSE");
  }

  private static synchronized void build() throws Exception {
    assumeTrue(
        built || Fixtures.succeeds("sh", "-c", "cc --version && pkg-config fuse3"),
        "needs a C compiler and libfuse3");
    String command =
        "cc -O2 ../bench/slowfs/slowfs.c $(pkg-config --cflags --libs fuse3) -o " + PROGRAM;
    assertThat(built || Fixtures.succeeds("sh", "-c", command)).as("succeeds: " + command).isTrue();
    built = true;
  }

  public Path resolve(String name) {
    return point.resolve(name);
  }

  /** Returns once a file's stamp is old enough to be trusted, allowing for a server's clock. */
  public void settle(String name) throws Exception {
    Fixtures.settle(resolve(name), Duration.ofSeconds(2));
  }

  /**
   * Drops a file from the kernel's page cache, which would otherwise make it fast after one
   * reading.
   */
  public void forget(String name) throws Exception {
    assertThat(Fixtures.succeeds("dd", "if=" + resolve(name), "iflag=nocache", "count=0")).isTrue();
  }

  @Override
  public void close() throws IOException {
    daemon.destroyForcibly().onExit().join();
    new ProcessBuilder("fusermount3", "-uz", point.toString()).start().onExit().join();
  }

  /** Stops the daemon, as a server that has gone silent. Only {@link #close} may follow. */
  public void silence() throws Exception {
    assertThat(Fixtures.succeeds("sh", "-c", "kill -STOP " + daemon.pid())).isTrue();
  }

  /** How much of a file the page cache holds. */
  public long cachedBytes(String name) throws IOException {
    Process fincore =
        new ProcessBuilder("fincore", "-bno", "RES", resolve(name).toString()).start();
    return Long.parseLong(fincore.inputReader().readLine().strip());
  }

  /**
   * Whether it holds all but a fiftieth. A busy host can cost a request its pages, and the kernel
   * may drop some.
   */
  public boolean holdsNearlyAllOf(String name) throws IOException {
    return cachedBytes(name) >= Files.size(resolve(name)) * 49 / 50;
  }
}
