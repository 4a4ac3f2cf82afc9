package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.S3Service;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Objects get all that files get. The store is the stand-in, which can be slow and counts its
 * requests.
 */
class PipelineIT {
  private static final int SIZE = 32 << 20;
  private static final int READ = 20_000;
  private static final byte[] BYTES = Contents.of(SIZE, 1);
  private static final String OPTIONS = "include=s3://lake,immutable=s3://lake";
  private static final String DIRECTORIES = ",dirs=cache,disk-size=256m";

  @TempDir Path scratch;
  private S3Service store;

  @BeforeEach
  void startStore() throws IOException {
    store = new S3Service(scratch.resolve("store"), Duration.ofMillis(20), 100);
    store.put("lake", "a", BYTES, 1_000_000);
    store.put("lake", "b", BYTES, 1_000_000);
  }

  @AfterEach
  void stopStore() {
    store.close();
  }

  private Forked start(Library library, String options, String... settings) throws IOException {
    Forked program = Forked.reading(scratch, library, OPTIONS + options);
    var words =
        new ArrayList<Object>(List.of("connect", "client", library, store.url(), "lake", "reader"));
    words.addAll(List.of(settings));
    return program.tell(words.toArray());
  }

  /** Makes the same scattered reads of both objects each time. */
  private static void readScattered(Forked program, int reads) {
    program.tell("open", "a", "client", "a").tell("open", "b", "client", "b");
    var random = new Random(1);
    for (int read = 0; read < reads; read++) {
      int from = random.nextInt(SIZE - READ);
      assertThat(program.ask("read", read % 2 == 0 ? "a" : "b", from, READ, 0))
          .isEqualTo(Contents.sumOf(BYTES, from, READ));
    }
  }

  private static void end(Forked program) {
    program.finish();
    assertThat(program.warnings()).isEmpty();
  }

  private void awaitReadiness() {
    Forked.eventually(
        "it is ready",
        () ->
            Forked.tool(scratch.resolve("tool"), List.of(), "ready", "../state")
                .startsWith("Ready"));
  }

  @Test
  void theHotSetIsFetchedOnceTheProgramHasAClientAndTheStatusCountsTheRequests() throws Exception {
    try (Forked program = start(Library.S3A, ",fill=off,record=trace")) {
      readScattered(program, 40);
      end(program);
    }
    assertThat(Forked.tool(scratch, List.of(), "simulate", "trace")).contains("40 reads");
    assertThat(Forked.tool(scratch, List.of(), "table", "show", "state")).contains("s3://lake/a");
    long before = store.requests();
    try (Forked program = start(Library.S3A, "")) {
      Forked.eventually("the hot set is asked for", () -> store.requests() - before >= 30);
      awaitReadiness();
      readScattered(program, 40);
      end(program);
      assertThat(program.metric("reads_total", "miss")).isZero();
      assertThat(program.metric("object_requests_total", "spared")).isGreaterThanOrEqualTo(38);
      // The two look-ups are requests too.
      assertThat(program.metric("object_requests_total", "added"))
          .isEqualTo(store.requests() - before + 2);
    }
    assertThat(Forked.tool(scratch, List.of(), "status", "state"))
        .contains("Store s3://lake", "Traffic to s3://lake: ", "Without the agent it would be");
  }

  @Test
  void theGapsBetweenStoredPagesOfTheHotSetAreNotFetched() throws Exception {
    for (int run = 1; run <= 2; run++) {
      try (Forked program = start(Library.S3A, DIRECTORIES + ",fill=off")) {
        if (run == 2) {
          program.tell("open", "a", "client", "a").tell("open", "b", "client", "b");
          awaitReadiness();
        }
        readScattered(program, 120);
        end(program);
        assertThat(program.metric("origin_bytes_total", "hot_set")).isZero();
        assertThat(program.metric("hits_total", "directory") > 100).isEqualTo(run == 2);
      }
    }
  }

  @Test
  void learnedChainsAreFollowedAcrossObjectsThatAreNotOpen() throws Exception {
    try (Forked program = start(Library.BARE_SDK, ",fill=off")) {
      readScattered(program, 60);
      end(program);
    }
    try (Forked program = start(Library.BARE_SDK, ",fill=off")) {
      readScattered(program, 60);
      end(program);
      assertThat(
              program.metric("prefetch_used_blocks_total", "table")
                  + program.metric("prefetch_used_blocks_total", "hot_set"))
          .isGreaterThan(30);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "NIO"})
  void aScanIsFetchedAheadInFewLargeRequests(Library library) throws Exception {
    try (Forked program = start(library, ",memory=512m")) {
      program.tell("open", "a", "client", "a");
      for (int from = 0; from < SIZE; from += 128 << 10) {
        assertThat(program.ask("read", "a", from, 128 << 10, 1))
            .isEqualTo(Contents.sumOf(BYTES, from, 128 << 10));
      }
      end(program);
      assertThat(program.metric("origin_bytes_total", "stream")).isGreaterThan(SIZE / 4);
      assertThat(store.requests()).isLessThan(SIZE >> 19);
    }
  }

  @Test
  void hotRangesAreFilledWithinAQuarterOfThePool() throws Exception {
    try (Forked program = start(Library.BARE_SDK, "", "pool=8")) {
      readScattered(program, 150);
      end(program);
      assertThat(program.metric("origin_bytes_total", "fill")).isGreaterThan(SIZE / 2);
      assertThat(store.mostAtOnce()).isBetween(2, 3);
    }
  }

  @Test
  void aPoolOfOneConnectionGetsNoPrefetchAndIsNotStarved() throws Exception {
    try (Forked program = start(Library.BARE_SDK, DIRECTORIES, "pool=1")) {
      readScattered(program, 40);
      end(program);
      assertThat(program.metric("reads_total", "miss")).isGreaterThan(30);
      assertThat(program.metric("origin_bytes_total", "fill")).isZero();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "BARE_SDK"})
  void prefetchesThatAreRefusedWith503BackOffAndNeverSurface(Library library) throws Exception {
    store.refuseRangesAbove(900_000);
    long began = System.nanoTime();
    try (Forked program = start(library, "", "fs.s3a.experimental.input.fadvise=random")) {
      readScattered(program, 100);
      end(program);
    }
    // The first window of up to 16, and then ever smaller ones a second apart, each with the
    // library's retries.
    assertThat(store.refusals())
        .isBetween(1L, 6 * (32 + Duration.ofNanos(System.nanoTime() - began).toSeconds()));
  }

  @Test
  void moreStreamsThanConnectionsCanBeHalfRead() throws Exception {
    try (Forked program =
        start(Library.ACCELERATOR, ",prefetch=off,fill=off", "fs.s3a.connection.maximum=4")) {
      for (int stream = 0; stream < 12; stream++) {
        program.tell("open", stream, "client", "a");
        assertThat(program.ask("read", stream, stream << 21, 100, 1))
            .isEqualTo(Contents.sumOf(BYTES, stream << 21, 100));
      }
      end(program);
      assertThat(program.metric("reads_total", "miss")).isEqualTo(12);
    }
  }

  @Test
  void theCapsHoldForAStore() throws Exception {
    long began = System.nanoTime();
    try (Forked program = start(Library.BARE_SDK, ",max-rate=1m")) {
      readScattered(program, 100);
      end(program);
      assertThat(program.metric("origin_bytes_total", "fill"))
          .isBetween(1L, (1 + Duration.ofNanos(System.nanoTime() - began).toSeconds()) << 20);
    }
  }

  @Test
  void hintsOfAFileAndOfTheProgramAreFetched() throws Exception {
    Files.writeString(scratch.resolve("hints"), "s3a://lake/a 1m 100k\n");
    try (Forked program = start(Library.NIO, ",hints=hints")) {
      program.tell("open", "a", "client", "a");
      Forked.eventually("the file's hint is fetched", () -> store.bytesSent() >= 100 << 10);
      program
          .tell("hint", "s3://lake/b", 2 << 20, 200 << 10)
          .tell("do", "client", "b", 5 << 20, 400 << 10);
      Forked.eventually("the program's are", () -> store.bytesSent() >= 700 << 10);
      assertThat(program.ask("read", "a", 1 << 20, READ, 0))
          .isEqualTo(Contents.sumOf(BYTES, 1 << 20, READ));
      end(program);
      assertThat(program.metric("origin_bytes_total", "hint")).isGreaterThanOrEqualTo(300 << 10);
      assertThat(program.metric("reads_total", "miss")).isZero();
    }
  }

  @Test
  void preloadedObjectsAreThereWhenTheProgramIsReady() throws Exception {
    try (Forked program = start(Library.S3A, ",memory=256m,preload=s3://lake/{a,b}")) {
      awaitReadiness();
      readScattered(program, 20);
      end(program);
      assertThat(program.metric("origin_bytes_total", "preload")).isEqualTo(2L * SIZE);
      assertThat(program.metric("reads_total", "miss")).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"s3://lake", "s3a://lake/"})
  void warmStoresObjectsWithTheProgramsLibraries(String url) throws Exception {
    Path settings = Files.createDirectories(scratch.resolve("settings"));
    try (OutputStream out = Files.newOutputStream(settings.resolve("core-site.xml"))) {
      HadoopReads.settingsFor(
              Library.S3A, new Client.Target(store.url(), "lake", "reader", Map.of()))
          .writeXml(out);
    }
    assertThat(Forked.tool(scratch, List.of(), "warm", "--dirs=cache", url))
        .contains("needs the program's libraries");
    String classPath = settings + File.pathSeparator + Forked.classPath(Library.S3A);
    assertThat(
            Forked.tool(
                scratch,
                List.of("-Daws.endpointUrl=" + store.url()),
                "warm",
                "--dirs=cache",
                "--disk-size=256m",
                "--class-path",
                classPath,
                url))
        .contains("Warmed 64.0 MiB");
    long before = store.bytesSent();
    try (Forked program = start(Library.S3A, DIRECTORIES)) {
      readScattered(program, 20);
      end(program);
    }
    assertThat(store.bytesSent() - before).isLessThan(READ);
  }

  @Test
  void shadedAndSeveralCopiesOfALibraryAreServedAndNoneIsKeptAlive() throws Exception {
    store.put("lake", "shared", BYTES, 1_000_000);
    try (Forked program = Forked.reading(scratch, Library.BARE_SDK, OPTIONS)) {
      for (String prefix : List.of("-", "shaded.", "org.example.thirdparty.")) {
        assertThat(program.ask("apart", prefix, Library.BARE_SDK, store.url(), "lake", "reader"))
            .isEqualTo(Contents.sumOf(BYTES, 0, 1000));
      }
      Forked.eventually("the class loaders are gone", () -> program.ask("loaders").equals("0"));
      end(program);
      assertThat(program.metric("reads_total", "hit")).isEqualTo(5);
    }
  }

  @Test
  void aStreamOfAnUnknownKindIsLeftAloneWithOneWarning() throws Exception {
    try (Forked program =
        start(Library.S3A, "", "fs.s3a.input.stream.type=prefetch", "fs.s3a.buffer.dir=.")) {
      readScattered(program, 2);
      program.finish();
      assertThat(program.warnings())
          .singleElement()
          .asString()
          .contains("S3APrefetchingInputStream", "left alone");
    }
  }

  @Test
  void withoutAUrlNoLibraryIsLookedAt() throws Exception {
    try (Forked program =
        Forked.start(
            scratch,
            Library.S3A,
            "include=" + scratch,
            "-Xlog:class+load:file=loaded",
            Reading.class.getName())) {
      program.tell("connect", "client", Library.S3A, store.url(), "lake", "reader");
      readScattered(program, 2);
      end(program);
    }
    assertThat(Files.readString(scratch.resolve("loaded")))
        .contains("io.foreread.agent.Agent")
        .doesNotContain("io.foreread.objects.hook", "ForereadPort");
  }

  @Test
  void anAgentThatIsAttachedServesLoadedLibrariesAndItsStreamsOutliveADetach() throws Exception {
    try (Forked program = Forked.reading(scratch, Library.S3A, null)) {
      program.tell("connect", "client", Library.S3A, store.url(), "lake", "reader");
      readScattered(program, 2);
      Path tool = scratch.resolve("tool");
      Forked.tool(
          tool,
          List.of(),
          "attach",
          "" + program.pid(),
          OPTIONS + ",state=../state,stats=../stats");
      readScattered(program, 4);
      Forked.tool(tool, List.of(), "detach", "" + program.pid());
      assertThat(program.metric("reads_total", "miss")).isPositive();
      assertThat(program.ask("read", "a", 7, READ, 3)).isEqualTo(Contents.sumOf(BYTES, 7, READ));
      readScattered(program, 4);
      program.finish();
    }
  }

  @Test
  void theStatusSaysThatBareRequestsNeedImmutable() throws Exception {
    try (Forked program = start(Library.BARE_SDK, ",immutable=none")) {
      readScattered(program, 3);
      program.finish();
    }
    assertThat(Forked.tool(scratch, List.of(), "status", "state"))
        .startsWith("Foreread cannot help without the option immutable")
        .contains("name no version", "to change: immutable=s3://lake, if")
        .doesNotContain("Options:");
  }
}
