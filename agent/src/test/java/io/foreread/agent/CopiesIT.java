package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Copied;
import io.foreread.programs.Puppet;
import io.foreread.testing.CopyFiles;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.OnJava;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole copies of immutable files in the cache directories. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class CopiesIT {
  private static final int SIZE = (6 << 20) + 123;

  @TempDir Path scratch;
  private Path file;
  private int port;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", SIZE, 1);
    Fixtures.backdate(scratch.resolve("data"));
    port = Metrics.freePort();
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  private Running start(String... options) throws IOException {
    return Jvm.watching(
            scratch,
            "immutable=mount,dirs=one,disk-size=256m,copies=on,port="
                + port
                + ","
                + String.join(",", options))
        .flags("--enable-native-access=ALL-UNNAMED")
        .start(Copied.class);
  }

  private Ended tool(Object... arguments) throws Exception {
    return Jvm.plain(scratch).tool(arguments);
  }

  private void warm() throws Exception {
    assertThat(
            tool(
                    "warm",
                    "--dirs",
                    "one",
                    "--disk-size",
                    "256m",
                    "--immutable",
                    "mount",
                    "--copies",
                    "on",
                    "mount")
                .quietly()
                .exit())
        .isZero();
  }

  private String from(int position) throws IOException {
    return Fixtures.expected(file, position, (int) Files.size(file) - position);
  }

  private void awaitCopies(int count) throws Exception {
    Fixtures.eventually(
        count + " copies", () -> Metrics.scrape(port).get("directory_copies") == count);
  }

  @ParameterizedTest
  @ValueSource(strings = {"map", "transfer"})
  void theNextRunMapsTransfersAndReadsTheCopyAndNothingOfTheOriginal(String firstUse)
      throws Exception {
    try (var mount = mount();
        Running program = start()) {
      assertThat(program.ask(firstUse, "mount/file")).isEqualTo(from(0));
      awaitCopies(1);
      program.finish().quietly();
    }
    try (var mount = mount();
        Running program = start()) {
      for (String way : List.of("map", "transfer", "read", "stream")) {
        assertThat(program.ask(way, "mount/file", 5000)).as(way).isEqualTo(from(5000));
      }
      assertThat(CopyFiles.areMappedBy(program)).isTrue();
      Metrics metrics = program.finish().quietly().metrics();
      assertThat(metrics.get("copy_served_bytes_total", "mapping"))
          .isGreaterThanOrEqualTo(SIZE - 5000);
      assertThat(metrics.get("copy_served_bytes_total", "transfer")).isEqualTo(SIZE - 5000);
      assertThat(metrics.get("copy_served_bytes_total", "read")).isEqualTo(2 * (SIZE - 5000));
      assertThat(metrics.get("reads_total", mount.resolve("").toString(), "hit")).isPositive();
      assertThat(mount.cachedBytes("file")).isLessThan(SIZE / 20);
    }
    assertThat(tool("status", "state").output())
        .anyMatch(line -> line.startsWith("Copies: 1 whole"))
        .first()
        .asString()
        .matches("Foreread served \\d+ MiB from local copies.*");
  }

  @Test
  @OnJava(from = 22)
  void aLiveSegmentMovesToTheCopyAndANewOneIsOfIt() throws Exception {
    try (var mount = mount()) {
      try (Running program = start()) {
        assertThat(program.ask("segment", "mount/file")).isEqualTo(from(0));
        Fixtures.eventually(
            "it has moved",
            () -> {
              assertThat(program.ask("sum", "mount/file")).isEqualTo(from(0));
              return Metrics.scrape(port).get("copy_served_bytes_total", "mapping") == SIZE;
            });
        assertThat(Files.readAllLines(Path.of("/proc/" + program.pid() + "/maps")))
            .filteredOn(line -> line.endsWith("mount/file"))
            .allMatch(line -> line.contains(" ---s "));
        assertThat(program.ask("sum", "mount/file")).isEqualTo(from(0));
        program.finish().quietly();
      }
      try (Running program = start()) {
        assertThat(program.ask("segment", "mount/file")).isEqualTo(from(0));
        assertThat(CopyFiles.areMappedBy(program)).isTrue();
      }
    }
  }

  @Test
  @OnJava(from = 22)
  void aCopyThatIsReadAtRandomBeyondMemoryIsReadPageByPageUntilItIsScanned() throws Exception {
    file = Fixtures.dataFile(scratch, "file", 96 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount()) {
      warm();
      Path copy = CopyFiles.in(scratch.resolve("one")).get(0);
      var seeds = new AtomicInteger();
      try (Running program = start("page-cache=4m")) {
        program.ask("map-only", "mount/file");
        assertThat(CopyFiles.isReadAround(program)).isTrue();
        for (String verb : List.of("scatter", "sum")) {
          Fixtures.eventually(
              "the kernel is told of " + verb,
              () -> {
                program.ask("unload", "mount/file");
                Fixtures.succeeds("dd", "if=" + copy, "iflag=nocache", "count=0");
                program.ask(verb, "mount/file", seeds.incrementAndGet());
                return CopyFiles.isReadAround(program) == verb.equals("sum");
              });
        }
        assertThat(program.ask("sum", "mount/file")).isEqualTo(from(0));
        program.finish().quietly();
      }
    }
  }

  @Test
  void aFileThatThisJvmWroteIsCopiedAndTheCopyGoesWhenItIsOpenedForWritingAgain() throws Exception {
    try (var mount = mount();
        Running program = start()) {
      program.ask("map", "mount/file");
      program.ask("write", "mount/new", 2);
      file = scratch.resolve("data/new");
      assertThat(program.ask("map", "mount/new")).isEqualTo(from(0));
      awaitCopies(2);
      Fixtures.eventually(
          "it is served",
          () ->
              program.ask("transfer", "mount/new").equals(from(0))
                  && Metrics.scrape(port).get("copy_served_bytes_total", "transfer") > 0);
      program.ask("map", "mount/new");

      program.ask("write", "mount/new", 3);
      for (String way : List.of("sum", "map", "transfer", "read")) {
        assertThat(program.ask(way, "mount/new")).as(way).isEqualTo(from(0));
      }
      program.finish().quietly();
    }
  }

  @Test
  void withoutCopiesOnNoCopyIsUsed() throws Exception {
    try (var mount = mount()) {
      warm();
      try (Running program = start("copies=off")) {
        for (String way : List.of("map", "transfer", "read")) {
          assertThat(program.ask(way, "mount/file")).as(way).isEqualTo(from(0));
        }
        assertThat(CopyFiles.areMappedBy(program)).isFalse();
        assertThat(program.finish().quietly().metrics().get("copy_served_bytes_total")).isZero();
      }
    }
  }

  @Test
  void aCopyThatIsFoundDamagedGivesItsMappingBackToTheOriginal() throws Exception {
    try (var mount = mount()) {
      warm();
      try (Running program = start()) {
        program.ask("map", "mount/file");
        assertThat(CopyFiles.areMappedBy(program)).isTrue();

        Files.write(CopyFiles.in(scratch.resolve("one")).get(0), new byte[0]);

        Fixtures.eventually("it is given back", () -> !CopyFiles.areMappedBy(program));
        assertThat(program.ask("sum", "mount/file")).isEqualTo(from(0));
      }
    }
  }

  /**
   * The first so many calls of mremap to a fixed place unmap their target and fail, as Linux may.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 1000})
  void aFailedMoveLeavesNoHole(int failures) throws Exception {
    Path failing =
        Fixtures.library(
            scratch,
            """
        #define _GNU_SOURCE
        #include <dlfcn.h>
        #include <fcntl.h>
        #include <sys/mman.h>
        #include <sys/syscall.h>
        typedef long Call(long, long, long, long, long, long, long);
        static Call *real;
        static int failures = %d;
        static long failing(long number, long a, long b, long c, long d, long e, long f) {
          if (number != SYS_mremap || !(d & MREMAP_FIXED) || failures-- <= 0) return real(number, a, b, c, d, e, f);
          munmap((void *) e, c);
          creat("failed", 0600);
          return -1;
        }
        void *dlsym(void *library, const char *name) {
          void *(*next)(void *, const char *) = dlvsym(RTLD_NEXT, "dlsym", "GLIBC_2.34");
          void *found = next(library, name);
          return found && __builtin_strcmp(name, "syscall") == 0 ? (real = found, failing) : found;
        }
        """
                .formatted(failures));
    try (var mount = mount()) {
      warm();
      try (Running program =
          Jvm.watching(scratch, "immutable=mount,dirs=one,disk-size=256m,copies=on")
              .environment("LD_PRELOAD", failing.toString())
              .start(Copied.class)) {
        assertThat(program.ask("map", "mount/file")).isEqualTo(from(0));
        assertThat(scratch.resolve("failed")).exists();
        assertThat(program.ask("sum", "mount/file")).isEqualTo(from(0));
        program.finish().quietly();
      }
    }
  }

  @Test
  void copiesLeaveTheProgramItsDescriptors() throws Exception {
    var jobs = new ArrayList<String>();
    for (int number = 0; number < 150; number++) {
      Files.write(scratch.resolve("data/" + number), new byte[100]);
      jobs.add("whole mount/" + number);
    }
    jobs.add("sockets 380");
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount()) {
      warm();
      Ended run =
          Jvm.watching(scratch, "immutable=mount,dirs=one,disk-size=256m,copies=on")
              .after("ulimit -n 512")
              .run(Puppet.class, jobs.toArray());

      assertThat(run.quietly().output()).last().isEqualTo("ok");
      assertThat(run.metrics().get("copy_served_bytes_total")).isGreaterThan(100 * 100);
    }
  }

  @Test
  void aFileThatIsOpenForWritingIsNeverRedirected() throws Exception {
    try (var mount = mount()) {
      warm();
      try (Running program = start()) {
        program.ask("hold-for-writing", "mount/file");
        for (String way : List.of("map", "transfer", "read")) {
          assertThat(program.ask(way, "mount/file")).as(way).isEqualTo(from(0));
        }
        assertThat(program.finish().quietly().metrics().get("copy_served_bytes_total")).isZero();
      }
    }
  }

  @Test
  void aFileThatWasReplacedBetweenRunsIsNotMistaken() throws Exception {
    try (var mount = mount()) {
      warm();
    }
    Files.write(file, Fixtures.bytes(SIZE, 2));
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount();
        Running program = start()) {
      assertThat(program.ask("map", "mount/file")).isEqualTo(from(0));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"flip", "cut"})
  void aDamagedCopyIsFoundBeforeItsFirstUseOrItsNext(String damage) throws Exception {
    for (boolean running : List.of(false, true)) {
      try (var mount = mount()) {
        warm();
        try (Running program = start()) {
          if (running) {
            program.ask("read", "mount/file");
          }
          Path copy = CopyFiles.in(scratch.resolve("one")).get(0);
          if (damage.equals("flip")) {
            CopyFiles.flipAByteOf(copy);
          } else {
            Files.write(copy, new byte[100]);
          }
          for (String way : List.of("read", "transfer", "map")) {
            assertThat(program.ask(way, "mount/file")).as(way).isEqualTo(from(0));
          }
          Fixtures.eventually(
              "it is said",
              () ->
                  program
                      .errors()
                      .contains("mount/file in " + scratch.resolve("one") + " is dropped"));
          assertThat(program.finish().metrics().get("directory_rejected_copies_total")).isOne();
        }
      }
    }
  }

  @Test
  void aCopyThatAKillHasCutOffIsResumed() throws Exception {
    int large = 96 << 20;
    file = Fixtures.dataFile(scratch, "file", large, 3);
    try (var mount = mount()) {
      // Slow enough to be caught in the middle.

      try (Running program = start("max-rate=12m")) {
        program.ask("map-only", "mount/file");
        program.ask("read", "mount/file", large - (2 << 20));
        Fixtures.eventually(
            "a third is copied",
            () -> Metrics.scrape(port).get("copy_written_bytes_total") > large / 3.0);
      }
      assertThat(tool("cache", "list", "one").output())
          .anyMatch(line -> line.matches(".*mount/file +96.0 MiB +\\d+.0 MiB .*"));
      try (Running program = start()) {
        assertThat(program.ask("map", "mount/file")).isEqualTo(from(0));
        awaitCopies(1);
        Fixtures.eventually(
            "it is served",
            () ->
                program.ask("transfer", "mount/file").equals(from(0))
                    && Metrics.scrape(port).get("copy_served_bytes_total", "transfer") > 0);
        assertThat(program.finish().quietly().metrics().get("copy_written_bytes_total"))
            .isLessThanOrEqualTo(large - (16 << 20));
      }
    }
  }

  @Test
  void copiesAndBlocksShareTheSizeAndCopiesAreSpread() throws Exception {
    Fixtures.dataFile(scratch, "second", SIZE, 2);
    Fixtures.dataFile(scratch, "blocks/large", 40 << 20, 3);
    try (var mount = mount()) {
      String options = "dirs=one:two,disk-size=16m,copies=on,immutable=mount/file:mount/second";
      tool("warm", "--options", options, "mount/blocks");
      assertThat(tool("warm", "--options", options, "mount/file", "mount/second").quietly().exit())
          .isZero();
    }
    for (String directory : List.of("one", "two")) {
      assertThat(CopyFiles.in(scratch.resolve(directory)))
          .singleElement()
          .satisfies(copy -> assertThat(copy).hasSize(SIZE));
      try (Stream<Path> tree = Files.walk(scratch.resolve(directory))) {
        assertThat(tree.mapToLong(each -> each.toFile().length()).sum())
            .isBetween(14L << 20, 16L << 20);
      }
    }
  }

  @Test
  void theCommandsListVerifyAndClearCopies() throws Exception {
    Fixtures.dataFile(scratch, "second", 100, 2);
    try (var mount = mount()) {
      warm();
    }
    assertThat(tool("cache", "list", "one").output())
        .filteredOn(line -> line.contains(" whole "))
        .hasSize(2);
    assertThat(tool("cache", "verify", "one").output())
        .singleElement()
        .asString()
        .endsWith("0 blocks and 2 copies, all sound");
    CopyFiles.flipAByteOf(CopyFiles.in(scratch.resolve("one")).get(0));
    Ended damaged = tool("cache", "verify", "one");
    assertThat(damaged.exit()).isOne();
    assertThat(damaged.errors()).last().asString().contains("1 of 2 copies were damaged");
    assertThat(CopyFiles.in(scratch.resolve("one"))).hasSize(1);
    assertThat(tool("cache", "clear", "one").exit()).isZero();
    assertThat(CopyFiles.in(scratch.resolve("one"))).isEmpty();
  }

  @Test
  void theHotSetOfACopiedFileIsNotFetchedFromTheOrigin() throws Exception {
    try (var mount = mount()) {
      Jvm.watching(scratch, "fill=off").run(Puppet.class, "blocks mount/file 100 7");
      warm();
    }
    try (var mount = mount();
        Running program =
            Jvm.watching(scratch, "immutable=mount,dirs=one,copies=on,port=" + port)
                .start(Puppet.class)) {
      Fixtures.eventually("it is ready", () -> Metrics.scrape(port).get("ready") == 1);

      assertThat(mount.cachedBytes("file")).isZero();
    }
  }
}
