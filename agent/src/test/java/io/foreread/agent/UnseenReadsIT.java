package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Mappings;
import io.foreread.programs.Puppet;
import io.foreread.programs.Unseen;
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
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Reads that only the kernel can answer: transfers, page faults and those of native code. */
@SuppressWarnings("try") // A mount is used by being there.
class UnseenReadsIT {
  private static final int LATENCY_MICROS = 4000;
  private static final int SIZE = 64 << 20;
  private static final String NATIVE_ACCESS = "--enable-native-access=ALL-UNNAMED";

  @TempDir static Path libraries;
  @TempDir Path scratch;

  @BeforeAll
  static void buildAnIndexAndADatabase() throws Exception {
    Unseen.buildIndex(libraries.resolve("lucene"));
    Unseen.buildDatabase(libraries.resolve("sqlite"));
    Fixtures.backdate(libraries);
  }

  private SlowMount mount(Path folder) throws Exception {
    return new SlowMount(folder, scratch.resolve("mount"), LATENCY_MICROS);
  }

  private SlowMount mountFile(String name) throws Exception {
    Fixtures.dataFile(scratch, name, SIZE, 1);
    Fixtures.backdate(scratch.resolve("data"));
    return mount(scratch.resolve("data"));
  }

  private static void read(Running program, String library, int rows, int seed) throws IOException {
    assertThat(program.ask(library, "mount/" + library, rows, seed))
        .isEqualTo(Unseen.expected(rows, seed));
  }

  /** Goes on reading other rows until a file is being filled. */
  private static void readUntilFilled(Running program, String library, int port) throws Exception {
    var seed = new AtomicInteger();
    Fixtures.eventually(
        "the file is filled",
        () -> {
          read(program, library, 50, seed.incrementAndGet());
          return Metrics.scrape(port).get("origin_bytes_total", "fill") > 0;
        });
  }

  private static Metrics helped(Ended run, String route) {
    assertThat(run.errors()).noneMatch(line -> line.startsWith("foreread"));
    assertThat(run.metrics().get("route_stall_seconds_total", route)).isPositive();
    assertThat(run.metrics().get("ram_used_bytes")).isZero();
    return run.metrics();
  }

  @ParameterizedTest
  @CsvSource({"lucene, mapping", "sqlite, native"})
  void whatALibraryWaitedForIsFetchedAtItsNextStart(String library, String route) throws Exception {
    Metrics metrics = null;
    for (int day = 0; day < 2; day++) {
      int port = Metrics.freePort();
      var seed = new AtomicInteger(10_000 * day + 100);
      try (var mount = mount(libraries);
          Running program =
              Jvm.watching(scratch, "fill=off,port=" + port)
                  .onceLinked()
                  .flags(NATIVE_ACCESS)
                  .start(Unseen.class)) {
        Fixtures.eventually(
            "the sampler has found the file",
            () -> {
              read(program, library, 3, seed.incrementAndGet());
              return Metrics.scrape(port).get("route_stall_seconds_total", route) > 0;
            });
        read(program, library, 400, 7);
        metrics = helped(program.finish(), route);
      }
    }

    assertThat(
            metrics.get("origin_bytes_total", "table")
                + metrics.get("origin_bytes_total", "hot_set"))
        .isPositive();
    assertThat(metrics.get("origin_bytes_total", "fill")).isZero();
  }

  @Test
  void fiftyThousandMappingsFitASmallHeap() throws Exception {
    Path many = Files.createDirectories(scratch.resolve("many/" + "long".repeat(60)));
    for (int number = 0; number < 10_000; number++) {
      Files.write(many.resolve("" + number), new byte[1]);
    }
    int port = Metrics.freePort();
    try (var mount = mountFile("file");
        Running program =
            Jvm.watching(scratch, "include=mount:many,port=" + port)
                .flags("-Xmx48m", "-XX:+ExitOnOutOfMemoryError")
                .start(Puppet.class)) {
      assertThat(program.ask("map-many", many, 50_000, 10_000)).isEqualTo("ok");
      var seed = new AtomicInteger();
      Fixtures.eventually(
          "the sampler has read the list of them",
          () -> {
            program.ask("touch", "mount/file", seed.incrementAndGet());
            return Metrics.scrape(port).get("route_stall_seconds_total", "mapping") > 0;
          });
      assertThat(program.finish().quietly().metrics().get("active")).isOne();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "O_DIRECT"})
  void nothingIsFetchedForNativeReadsThatGoRoundThePageCache(String flag) throws Exception {
    Files.writeString(
        scratch.resolve("reader.c"),
        """
      #define _GNU_SOURCE
      #include <fcntl.h>
      #include <stdlib.h>
      #include <unistd.h>
      void Java_io_foreread_programs_Puppet_readNatively(void *environment, void *type) {
        int file = open("mount/file", O_RDONLY | %s);
        void *page = aligned_alloc(4096, 4096);
        for (int count = 0; count < 1000; count++) {
          if (pread(file, page, 4096, random() %% 16384 * 4096) != 4096) abort();
        }
      }
      """
            .formatted(flag));
    try (var mount = mountFile("file")) {
      Path library = scratch.resolve("reader.so");
      assertThat(
              Fixtures.succeeds(
                  "cc",
                  "-shared",
                  "-fPIC",
                  "-o",
                  library.toString(),
                  scratch.resolve("reader.c").toString()))
          .isTrue();
      Ended run =
          Jvm.watching(scratch)
              .flags(NATIVE_ACCESS)
              .run(Puppet.class, "load-and-read " + library)
              .quietly();

      assertThat(run.metrics().get("origin_bytes_total", "fill") > 0).isEqualTo(flag.equals("0"));
    }
  }

  @Test
  void sqliteKeepsItsLockWhileItsFileIsFilled() throws Exception {
    int port = Metrics.freePort();
    try (var mount = mount(libraries);
        Running program =
            Jvm.watching(scratch, "port=" + port).flags(NATIVE_ACCESS).start(Unseen.class)) {
      readUntilFilled(program, "sqlite", port);
      read(program, "sqlite", 300, 0);

      assertThat(Jvm.plain(scratch).run(Puppet.class, "try-lock mount/sqlite").output())
          .containsExactly("held");
      assertThat(program.openFiles()).filteredOn(name -> name.endsWith("mount/sqlite")).hasSize(1);
      assertThat(Metrics.fetch(port, "/status.json")).contains("mount/sqlite");
      helped(program.finish(), "native");
    }
  }

  @ParameterizedTest
  @CsvSource({"lucene, mapping", "sqlite, native"})
  void aUserWhoCanOnlyReadTheFilesIsHelpedToo(String library, String route) throws Exception {
    int port = Metrics.freePort();
    assertThat(Fixtures.succeeds("chmod", "-R", "a+rX,go-w", libraries.toString())).isTrue();
    try (var mount = new SlowMount(libraries, scratch.resolve("mount"), LATENCY_MICROS, "shared");
        Running program =
            Jvm.watching(scratch, "port=" + port)
                .flags(NATIVE_ACCESS)
                .asNobody()
                .start(Unseen.class)) {
      readUntilFilled(program, library, port);

      assertThat(Files.getAttribute(Path.of("/proc/" + program.pid()), "unix:uid"))
          .isNotEqualTo(Files.getAttribute(mount.resolve(library), "unix:uid"));
      helped(program.finish(), route);
    }
  }

  @Test
  void aWorkerThatWasSeenBeforeItHadItsNameIsNotTakenForNativeCode() throws Exception {
    int port = Metrics.freePort();
    try (var mount = mount(libraries);
        Running program =
            Jvm.watching(scratch, "port=" + port).flags(NATIVE_ACCESS).start(Unseen.class)) {
      program.ask("new-thread", "-");
      readUntilFilled(program, "lucene", port);
      assertThat(program.ask("sqlite-as-agent", "mount/sqlite", 400, 7))
          .isEqualTo(Unseen.expected(400, 7));

      assertThat(helped(program.finish(), "mapping").get("route_stall_seconds_total", "native"))
          .isZero();
    }
  }

  @Test
  void mappingsThatAreOlderThanAnAttachAreFilled() throws Exception {
    int port = Metrics.freePort();
    try (var mount = mount(libraries);
        Running program = Jvm.plain(scratch).flags(NATIVE_ACCESS).start(Unseen.class)) {
      read(program, "lucene", 1, 0);
      assertThat(
              Jvm.plain(scratch)
                  .tool("attach", program.pid(), "include=mount,state=state,port=" + port)
                  .exit())
          .isZero();

      readUntilFilled(program, "lucene", port);
    }
  }

  @Test
  void kafkasTransfersAreFetchedAheadAndStayInTheKernel() throws Exception {
    Path calls = scratch.resolve("calls");
    assumeTrue(Fixtures.succeeds("strace", "-o", calls.toString(), "true"), "needs strace");
    try (var mount = mountFile("log");
        Running program =
            Jvm.watching(scratch, "fill=off,immutable=mount")
                .after("set -- strace -f --seccomp-bpf -e trace=sendfile -o " + calls + " \"$@\"")
                .start(Unseen.class)) {
      assertThat(program.ask("kafka", "mount/log"))
          .isEqualTo(Fixtures.expected(scratch.resolve("data/log"), 0, SIZE));

      assertThat(
              helped(program.finish(), "transfer").get("route_prefetched_bytes_total", "transfer"))
          .isGreaterThan(SIZE / 2);
    }
    assertThat(
            Pattern.compile("sendfile.* = (\\d+)")
                .matcher(Files.readString(calls))
                .results()
                .mapToLong(call -> Long.parseLong(call.group(1)))
                .sum())
        .isEqualTo(SIZE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"copy-to-local", "transfer-from"})
  void aCopyIsFetchedAhead(String way) throws Exception {
    try (var mount = mountFile("file")) {
      Ended run =
          Jvm.watching(scratch, "fill=off").onceLinked().run(Puppet.class, way + " mount/file");

      assertThat(scratch.resolve("local")).hasSameBinaryContentAs(scratch.resolve("data/file"));
      assertThat(helped(run, "transfer").get("origin_bytes_total", "stream")).isPositive();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"writable", "private"})
  void aPassOverAMappingIsFollowed(String kind) throws Exception {
    try (var mount = mountFile("file")) {
      Ended run =
          Jvm.watching(scratch, "fill=off")
              .onceLinked()
              .flags(NATIVE_ACCESS)
              .run(Mappings.class, kind, "mount/file");

      assertThat(run.output())
          .isEqualTo(
              Jvm.plain(scratch)
                  .flags(NATIVE_ACCESS)
                  .run(Mappings.class, kind, "data/file")
                  .output());
      assertThat(helped(run, "mapping").get("origin_bytes_total", "stream")).isPositive();
    }
  }

  @Test
  @OnJava(from = 22)
  void andSoIsOneOverAMemorySegment() throws Exception {
    aPassOverAMappingIsFollowed("segment");
  }

  @Test
  void filesMayBeCutDeletedAndUnmappedAtAnyMomentAndNoneIsKeptBusy() throws Exception {
    for (int number = 0; number < 3; number++) {
      Files.copy(
          Fixtures.dataFile(scratch, "file" + number, SIZE / 2, number),
          Files.createDirectories(scratch.resolve("plain")).resolve("file" + number));
    }
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = mount(scratch.resolve("data"));
        Running program = Jvm.watching(scratch).start(Mappings.class, "cut", "mount")) {
      assertThat(Jvm.plain(scratch).run(Mappings.class, "cut", "plain").output())
          .containsExactly(program.readLine());

      Fixtures.succeeds(
          Path.of(Jvm.JAVA).resolveSibling("jcmd").toString(), "" + program.pid(), "GC.run");
      Fixtures.eventually(
          "the mount is not busy",
          () -> Fixtures.succeeds("fusermount3", "-u", mount.resolve("").toString()));
      helped(program.finish(), "mapping");
    }
  }

  @Test
  void whereProcHidesThePagesOneLineSaysSo() throws Exception {
    assumeTrue(Fixtures.succeeds("unshare", "-m", "true"), "needs root");
    try (Running program =
        Jvm.watching(scratch)
            .after(
                "set -- unshare -m sh -c 'mount --bind /dev/null /proc/$$/pagemap && exec \"$@\"' sh \"$@\"")
            .start(Puppet.class)) {
      Fixtures.eventually(
          "it is said", () -> program.errors().contains("mapped files are not sped up"));

      assertThat(program.finish().errors()).filteredOn(line -> line.contains("/proc")).hasSize(1);
    }
  }
}
