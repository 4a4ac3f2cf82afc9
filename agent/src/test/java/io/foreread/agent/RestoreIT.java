package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Copied;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What is fetched as the JVM starts, and how a probe is told that it has ended. */
@SuppressWarnings("try") // A mount is used by being there.
class RestoreIT {
  private static final int SIZE = 32 << 20;
  private static final int BLOCKS = 200;
  private static final long HOT_BYTES = (long) BLOCKS * Fixtures.BLOCK;

  /**
   * A read that finds its page in the kernel's read-ahead before the file has proved slow is not
   * learned.
   */
  private static final long LEAST_LEARNED = HOT_BYTES * 9 / 10;

  @TempDir Path scratch;
  private int port;

  @BeforeEach
  void createFiles() throws Exception {
    Fixtures.dataFile(scratch, "a", SIZE, 1);
    Fixtures.dataFile(scratch, "b", SIZE, 2);
    Fixtures.backdate(scratch.resolve("data"));
    port = Metrics.freePort();
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000);
  }

  private Running start(String... options) throws IOException {
    return Jvm.watching(
            scratch, "fill=off,immutable=mount,port=" + port + "," + String.join(",", options))
        .start(Puppet.class);
  }

  private void learn(String... jobs) throws Exception {
    try (var mount = mount()) {
      Jvm.watching(scratch, "fill=off").run(Puppet.class, (Object[]) jobs).quietly();
    }
  }

  private Metrics whenReady() throws Exception {
    Fixtures.eventually("it is ready", () -> Metrics.fetch(port, "/ready").startsWith("Ready"));
    return Metrics.scrape(port);
  }

  @Test
  void whatTheDirectoriesHoldIsNotRestoredFromTheOrigin() throws Exception {
    var days = new ArrayList<Metrics>();
    for (int day = 0; day < 2; day++) {
      try (var mount = mount();
          Running program = start("dirs=one", "immutable=none")) {
        mount.settle("a");
        // The port opens after a second, by which a restore would have been made.
        Fixtures.eventually("the port is open", () -> Metrics.scrape(port).get("active") == 1);
        assertThat(program.ask("blocks", "mount/a", BLOCKS, 7))
            .isEqualTo(Puppet.expectedBlocks(scratch.resolve("data/a"), BLOCKS, 7));
        days.add(program.finish().quietly().metrics());
      }
    }
    assertThat(days.get(1).get("hits_total")).isGreaterThan(BLOCKS / 2.0);
    assertThat(days.get(1).get("origin_bytes_total", "table")).isLessThan(HOT_BYTES / 2.0);
  }

  @Test
  void theHotSetIsThereBeforeTheProgramOpensAFileThoughItWasKilledAndAFileIsGone()
      throws Exception {
    try (var mount = mount();
        Running program = start()) {
      var seed = new AtomicInteger();
      program.ask("blocks", "mount/b", 60, 7);
      program.ask("blocks", "mount/a", BLOCKS, 7);
      Instant read = Instant.now();
      Fixtures.eventually(
          "the table is saved",
          () ->
              !program.ask("blocks", "mount/b", 1, seed.incrementAndGet()).isEmpty()
                  && Files.getLastModifiedTime(scratch.resolve("state/table.foreread"))
                      .toInstant()
                      .isAfter(read.plusMillis(500)));
    }
    Files.delete(scratch.resolve("data/b"));
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount();
        Running program = start()) {
      long done = (long) whenReady().get("restore_done_bytes");
      assertThat(done).isBetween(LEAST_LEARNED, mount.cachedBytes("a"));
      assertThat(mount.cachedBytes("a")).isBetween(LEAST_LEARNED, 2 * HOT_BYTES);
      assertThat(program.ask("blocks", "mount/a", BLOCKS, 7))
          .isEqualTo(Puppet.expectedBlocks(scratch.resolve("data/a"), BLOCKS, 7));
      assertThat(program.finish().quietly().metrics().reads("hit")).isGreaterThan(0.9 * BLOCKS);
    }
  }

  @Test
  void aShortToolThatSharesTheStateFetchesNextToNothing() throws Exception {
    learn("blocks mount/a " + 3 * BLOCKS + " 7");
    try (var mount = mount()) {
      Jvm.watching(scratch, "immutable=mount").run(Copied.class).quietly();
      assertThat(mount.cachedBytes("a")).isLessThan(HOT_BYTES / 4);
    }
  }

  @Test
  void aNewNodeStartsWarmFromAnothersTable() throws Exception {
    learn("blocks mount/a " + BLOCKS + " 7");
    Path there = scratch.resolve("there");
    assertThat(
            Jvm.plain(scratch)
                .tool(
                    "table",
                    "merge",
                    "-o",
                    "fleet",
                    "--map",
                    scratch.resolve("mount") + "=" + there,
                    "state")
                .exit())
        .isZero();
    try (var mount = new SlowMount(scratch.resolve("data"), there, 3000);
        Running program = start("include=there", "immutable=there", "state=fleet")) {
      long done = (long) whenReady().get("restore_done_bytes");
      assertThat(done).isBetween(LEAST_LEARNED, mount.cachedBytes("a"));
      assertThat(mount.cachedBytes("a")).isLessThan(2 * HOT_BYTES);
    }
  }

  @Test
  void ofAMappedFileThePagesThatWereWantedAreRestoredAndNotThoseAroundThem() throws Exception {
    long unaided;
    try (var mount = mount();
        Running program = start()) {
      program.ask("await", "agent");
      program.ask("peek", "mount/a", 60, 7);
      unaided = mount.cachedBytes("a");
      program.ask("await", "agent");
      program.finish().quietly();
    }
    try (var mount = mount();
        Running program = start()) {
      assertThat(whenReady().get("restore_done_bytes")).isPositive();
      assertThat(mount.cachedBytes("a")).isLessThan(unaided * 2 / 3);
    }
  }

  @Test
  void preloadFetchesInItsOrderAsFarAsThereIsRoom() throws Exception {
    try (var mount = mount();
        Running program = start("preload=mount/b:mount/*", "page-cache=56m")) {
      assertThat(whenReady().get("restore_left_bytes")).isGreaterThan(SIZE / 2.0);
      assertThat(Metrics.fetch(port, "/ready")).contains("mount/a", "not enough memory");
      assertThat(mount.holdsNearlyAllOf("b")).isTrue();
      assertThat(mount.cachedBytes("a")).isBetween(1L, SIZE / 2L);
      program.finish().quietly();
    }
  }

  @Test
  void aPreloadThatMatchesNothingIsNamedAndHoldsNobodyUp() throws Exception {
    try (var mount = mount();
        Running program = start("preload=mount/*.db")) {
      assertThat(whenReady().get("restore_done_bytes")).isZero();
      assertThat(program.finish().errors())
          .containsExactly("foreread: preload: mount/*.db matches no included file");
    }
  }

  @Test
  void hintsOfWholeFilesAreFetchedAtTheStart() throws Exception {
    Files.writeString(scratch.resolve("hints"), "mount/a\nmount/b\n");
    try (var mount = mount();
        Running program = start("hints=hints")) {
      whenReady();
      Fixtures.eventually(
          "both are cached", () -> mount.holdsNearlyAllOf("a") && mount.holdsNearlyAllOf("b"));
    }
  }

  @Test
  void probesAreToldOfTheProgressAndTheTimeoutEndsTheirWait() throws Exception {
    try (var mount = mount();
        Running program = start("preload=mount", "max-rate=1m", "ready-timeout=1h")) {
      Fixtures.eventually(
          "there is progress", () -> Metrics.scrape(port).get("restore_done_bytes") > 0);
      var probe =
          (HttpURLConnection)
              URI.create("http://127.0.0.1:" + port + "/ready").toURL().openConnection();
      assertThat(probe.getResponseCode()).isEqualTo(503);
      assertThat(new String(probe.getErrorStream().readAllBytes(), UTF_8))
          .matches("Not ready: \\d+ MiB fetched at the start, \\d+ MiB left.\\n");
      assertThat(Metrics.scrape(port).get("restore_left_bytes")).isPositive();
      Fixtures.eventually(
          "the status says so",
          () ->
              Jvm.plain(scratch).tool("status", "state").output().stream()
                  .anyMatch(line -> line.startsWith("Not ready")));
      assertThat(Jvm.plain(scratch).tool("ready", "state").exit()).isOne();
    }
    try (var mount = mount();
        Running program = start("preload=mount", "max-rate=1m", "ready-timeout=1s")) {
      assertThat(whenReady().get("restore_left_bytes")).isPositive();
      Fixtures.eventually(
          "the command agrees", () -> Jvm.plain(scratch).tool("ready", "state").exit() == 0);
    }
    Ended afterwards = Jvm.plain(scratch).tool("ready", "state");
    assertThat(afterwards.exit()).isOne();
    assertThat(afterwards.output()).singleElement().asString().endsWith("is not running.");
  }
}
