package io.foreread.agent;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DirectoriesIT {
  private static final int SIZE = 8 << 20;

  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", SIZE, 1);
  }

  private Ended readAll(String... options) throws Exception {
    Ended run = Jvm.serving(scratch, options).run(Puppet.class, "whole " + file);
    assertThat(run.output()).containsExactly(Fixtures.expected(file, 0, SIZE));
    return run;
  }

  private static double fromOrigin(Ended run) {
    return run.metrics().get("origin_bytes_total")
        - run.metrics().get("origin_bytes_total", "bypass");
  }

  private Path storeIn(String directory) throws IOException {
    try (var files = Files.walk(scratch.resolve(directory))) {
      return files
          .filter(path -> path.endsWith("blocks.foreread"))
          .findFirst()
          .orElseThrow(FileNotFoundException::new);
    }
  }

  @Test
  void blocksAreStripedAndServedAfterARestartInAnyOrderOfDirectories() throws Exception {
    Ended first = readAll("dirs=one:two:three");
    Ended reordered = readAll("dirs=new:three:one:two");
    Ended fewer = readAll("dirs=two:one");

    for (String directory : List.of("one", "two", "three")) {
      assertThat(first.metrics().get("directory_used_bytes", scratch.resolve(directory).toString()))
          .isCloseTo(SIZE / 3.0, within(SIZE / 20.0));
    }
    // This origin is the page cache, and may rightly be preferred; what is written shows what was
    // found.
    assertThat(fromOrigin(reordered)).isLessThan(SIZE);
    assertThat(reordered.metrics().get("directory_written_bytes_total")).isLessThan(SIZE / 10.0);
    assertThat(fewer.metrics().get("directory_written_bytes_total"))
        .isBetween(SIZE / 4.0, SIZE / 2.0);
  }

  @Test
  void storedBlocksSpareASlowOriginWhetherAProgramOrTheWarmCommandStoredThem() throws Exception {
    Path warmed = Fixtures.dataFile(scratch, "warmed", SIZE, 2);
    // So distant that finding out whether its stamps can be trusted takes over half a second.
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 120_000)) {
      mount.settle("warmed");
      Jvm.serving(scratch, "include=mount", "dirs=one:two")
          .run(Puppet.class, "whole " + mount.resolve("file"));
      assertThat(
              Jvm.plain(scratch).tool("warm", "--dirs", "one:two", mount.resolve("warmed")).exit())
          .isZero();
      mount.forget("file");
      mount.forget("warmed");
      Ended run =
          Jvm.serving(scratch, "include=mount", "dirs=two:one")
              .run(
                  Puppet.class,
                  "whole " + mount.resolve("file"),
                  "whole " + mount.resolve("warmed"));

      assertThat(run.output())
          .containsExactly(Fixtures.expected(file, 0, SIZE), Fixtures.expected(warmed, 0, SIZE));
      // One block in 64 may go to the origin, to see whether it is the faster.
      assertThat(fromOrigin(run)).isLessThan(2 * SIZE / 32.0);
    }
  }

  @Test
  void whatIsStoredIsReadableByItsOwnerAloneAndOtherFilesAreKept() throws Exception {
    Path foreign =
        Files.writeString(Files.createDirectories(scratch.resolve("one")).resolve("notes"), "mine");
    Jvm.serving(scratch, "dirs=one", "disk-size=1m", "record=trace")
        .after("umask 0")
        .run(Puppet.class, "whole " + file);

    for (Path stored :
        List.of(
            storeIn("one"),
            storeIn("one").getParent(),
            scratch.resolve("state"),
            scratch.resolve("state/table.foreread"),
            scratch.resolve("trace"))) {
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(stored)))
          .as("%s", stored)
          .endsWith("------");
    }
    assertThat(foreign).hasContent("mine");
  }

  @Test
  void aFolderThatAnotherUserOwnsIsRefused() throws Exception {
    readAll("dirs=one");
    assumeTrue(
        Fixtures.succeeds(
            "chown",
            "-R",
            "12345",
            storeIn("one").getParent().toString(),
            scratch.resolve("state").toString()),
        "needs root");
    byte[] before = Files.readAllBytes(storeIn("one"));
    Ended run = readAll("dirs=one");

    assertThat(run.errors()).hasSize(2).allMatch(line -> line.contains("belongs to another user"));
    assertThat(fromOrigin(run)).isEqualTo(SIZE);
    assertThat(storeIn("one")).hasBinaryContent(before);
  }

  @Test
  void afterKillsFlippedBitsAndACutTheBytesAreStillRight() throws Exception {
    var random = new Random(5);
    // Slow, or the origin might rightly be preferred and the damage never be read.
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 20_000)) {
      mount.settle("file");
      for (int kill = 0; kill < 4; kill++) {
        try (Running victim =
            Jvm.serving(scratch, "include=mount", "dirs=one", "disk-size=4m", "memory=2m")
                .start(Puppet.class)) {
          int blocks = 50 + random.nextInt(400);
          assertThat(victim.ask("blocks", mount.resolve("file"), blocks, kill, 1))
              .isEqualTo(Puppet.expectedBlocks(file, blocks, kill));
        }
      }
      try (var store = FileChannel.open(storeIn("one"), WRITE)) {
        for (int flip = 0; flip < 100; flip++) {
          store.write(
              ByteBuffer.wrap(Fixtures.bytes(1, flip)),
              4096 + random.nextInt((int) store.size() - 4096));
        }
        store.truncate(store.size() * 3 / 4);
      }
      mount.forget("file");
      Ended run =
          Jvm.serving(scratch, "include=mount", "dirs=one", "disk-size=64m", "fill=off")
              .run(Puppet.class, "whole " + mount.resolve("file"));

      assertThat(run.output()).containsExactly(Fixtures.expected(file, 0, SIZE));
      assertThat(run.metrics().get("directory_rejected_blocks_total")).isPositive();
      assertThat(fromOrigin(run)).isLessThan(SIZE);
    }
  }

  @Test
  void anInterruptedReaderDoesNotCostTheDirectoryNorIsItsFileCountedAsTheProgramsOwn()
      throws Exception {
    readAll("dirs=one");
    Ended run =
        Jvm.serving(scratch, "dirs=one", "prefetch=off")
            .run(Puppet.class, "interrupted " + file)
            .servedQuietly();
    assertThat(run.output()).containsExactly(Fixtures.expected(file, 0, SIZE));
    assertThat(
            run.metrics().get("directory_faults_total") + run.metrics().get("mapped_bytes_total"))
        .isZero();
    assertThat(run.metrics().get("hits_total", "directory")).isPositive();
  }

  @Test
  void aDeletedDirectoryIsSetAsideAndComesBack() throws Exception {
    int port = Metrics.freePort();
    try (Running program =
        Jvm.serving(scratch, "dirs=one", "memory=2m", "port=" + port).start(Puppet.class)) {
      program.ask("whole", file);
      assertThat(Fixtures.succeeds("rm", "-r", scratch.resolve("one").toString())).isTrue();
      Fixtures.eventually(
          "the fault shows", () -> Metrics.scrape(port).get("directory_faults_total") == 1);
      assertThat(program.ask("whole", file)).isEqualTo(Fixtures.expected(file, 0, SIZE));
      Fixtures.eventually(
          "it is tried again", () -> Metrics.scrape(port).get("directory_healthy") == 1);

      assertThat(program.finish().errors())
          .singleElement()
          .asString()
          .contains("set aside", "deleted");
      assertThat(storeIn("one")).exists();
    }
  }

  @Test
  void onAReallyFullDiskItKeepsAShareFreeAndGivesSpaceBack() throws Exception {
    Path disk = Files.createDirectories(scratch.resolve("disk"));
    assumeTrue(
        Fixtures.succeeds("mount", "-t", "tmpfs", "-o", "size=6m", "none", disk.toString()),
        "needs to mount");
    long reserve = (6 << 20) / 20;
    try (Running program =
        Jvm.serving(scratch, "dirs=disk", "disk-size=8m", "memory=2m").start(Puppet.class)) {
      Fixtures.eventually(
          "it fills the disk",
          () ->
              !program.ask("blocks", file, 500, 1).isEmpty()
                  && Files.size(storeIn("disk")) > 5 << 20);
      assertThat(disk.toFile().getUsableSpace()).isGreaterThanOrEqualTo(reserve);

      assertThat(Fixtures.succeeds("sh", "-c", "cat /dev/zero > " + disk.resolve("hog"))).isFalse();
      assertThat(program.ask("whole", file)).isEqualTo(Fixtures.expected(file, 0, SIZE));
      Fixtures.eventually("it gives space back", () -> disk.toFile().getUsableSpace() >= reserve);
      program.finish();
    } finally {
      Fixtures.succeeds("umount", "-l", disk.toString());
    }
  }

  @Test
  void severalJvmsShareOneBoundOneCacheAndOneTable() throws Exception {
    var programs = new ArrayList<Running>();
    var files = new ArrayList<Path>();
    for (int number = 0; number < 3; number++) {
      files.add(Fixtures.dataFile(scratch, "own" + number, SIZE, number));
      programs.add(
          Jvm.serving(scratch, "dirs=one", "disk-size=6m", "memory=2m")
              .start(Puppet.class, "blocks " + files.get(number) + " 500 7"));
    }
    for (int number = 0; number < 3; number++) {
      assertThat(programs.get(number).readLine())
          .isEqualTo(Puppet.expectedBlocks(files.get(number), 500, 7));
    }
    // These three have each gone through more than fits, so only a newcomer still stores what it
    // reads once.
    Jvm.serving(scratch, "dirs=one", "disk-size=6m", "memory=2m")
        .run(Puppet.class, "whole " + file);
    for (Running program : programs) {
      assertThat(program.ask("whole", file)).isEqualTo(Fixtures.expected(file, 0, SIZE));
      Ended run = program.finish();
      assertThat(run.errors()).isEmpty();
      assertThat(Files.size(storeIn("one"))).isLessThanOrEqualTo(6 << 20);
    }
    Metrics next =
        Jvm.serving(scratch, "dirs=one", "disk-size=6m")
            .run(Puppet.class, "whole " + file)
            .metrics();

    assertThat(next.get("table_files")).isEqualTo(4);
    assertThat(next.get("origin_bytes_total") - next.get("origin_bytes_total", "bypass"))
        .isLessThan(SIZE);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFileThatStallsIsFetchedWholeUnlessFillIsOff(boolean fill) throws Exception {
    int port = Metrics.freePort();
    Path large = Fixtures.dataFile(scratch, "large", 32 << 20, 2);
    try (var mount = new SlowMount(large.getParent(), scratch.resolve("mount"), 3000);
        Running program =
            Jvm.serving(
                    scratch,
                    "include=mount",
                    "revalidate=1h",
                    "dirs=one",
                    "fill=" + fill,
                    "port=" + port)
                .start(Puppet.class)) {
      mount.settle("large");
      assertThat(program.ask("blocks", mount.resolve("large"), 300, 7))
          .isEqualTo(Puppet.expectedBlocks(large, 300, 7));
      if (fill) {
        Fixtures.eventually(
            "the file is stored",
            () -> Metrics.scrape(port).get("directory_used_bytes") > 31 << 20);
      }

      assertThat(program.finish().metrics().get("origin_bytes_total", "fill") > 0).isEqualTo(fill);
    }
  }
}
