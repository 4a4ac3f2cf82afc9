package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandsIT {
  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", 8 << 20, 1);
  }

  private Ended tool(String line) throws Exception {
    return Jvm.plain(scratch).tool((Object[]) line.split(" ", -1));
  }

  private String succeeds(String line) throws Exception {
    Ended run = tool(line);
    assertThat(run.errors()).isEmpty();
    assertThat(run.exit()).isZero();
    return String.join("\n", run.output());
  }

  @Test
  void theJarAloneInAnotherFolderHasHelpAndAVersionAndServes() throws Exception {
    Path copy =
        Files.copy(Jvm.JAR, Files.createDirectories(scratch.resolve("é x")).resolve("renamed.jar"));
    assertThat(Jvm.plain(scratch).jar(copy).tool("--version").output())
        .singleElement()
        .asString()
        .matches("foreread [\\d.]+ \\(commit ([0-9a-f]{12}(-dirty)?|unknown)\\)");
    assertThat(succeeds("--help")).contains("simulate", "weight-ceiling");
    Ended run =
        Jvm.serving(scratch, "help").jar(copy).run(Puppet.class, "whole " + file, "whole " + file);
    assertThat(run.errors()).anyMatch(line -> line.contains("weight-ceiling"));
    assertThat(run.metrics().reads("hit")).isPositive();
  }

  @ParameterizedTest
  @CsvSource({
    "simulate missing, 1, missing",
    "simulate --memory lots data/file, 2, 256m",
    "simulate --device tape data/file, 2, tape",
    "table show data/file, 1, not a Foreread table",
    "warm data, 2, --dirs"
  })
  void aMistakeGetsOneLineAndAnExitCode(String line, int exit, String cause) throws Exception {
    Ended run = tool(line);
    assertThat(run.exit()).isEqualTo(exit);
    assertThat(run.errors()).singleElement().asString().startsWith("foreread: ").contains(cause);
  }

  @Test
  void tablesFromTwoNodesAreMergedMovedAndUsedOnAThird() throws Exception {
    Path other = Fixtures.dataFile(scratch, "other", 8 << 20, 2);
    Jvm.serving(scratch, "state=a").run(Puppet.class, "blocks " + file + " 100 7");
    Jvm.serving(scratch, "state=b").run(Puppet.class, "blocks " + other + " 100 8");
    Path moved = Files.move(file.getParent(), scratch.resolve("moved"));

    assertThat(succeeds("table merge -o fleet --map " + file.getParent() + "=" + moved + " a b"))
        .contains("198 rows in 2 files");
    assertThat(succeeds("table show fleet")).contains(moved + "/file", moved + "/other");
    assertThat(
            succeeds("table dot --chains 2 --length 3 fleet")
                .lines()
                .filter(line -> line.contains("->")))
        .hasSize(6);
    Files.move(moved, scratch.resolve("data"));
    try (var mount = new SlowMount(scratch.resolve("data"), moved, 10_000)) {
      Ended third =
          Jvm.serving(scratch, "state=fleet", "include=moved", "fill=off")
              .onceStarted()
              .run(
                  Puppet.class,
                  "blocks " + mount.resolve("file") + " 100 7",
                  "blocks " + mount.resolve("other") + " 100 8");
      assertThat(third.servedQuietly().metrics().get("prefetch_used_blocks_total", "table"))
          .isGreaterThan(170);
    }
  }

  @Test
  void warmedDirectoriesServeAFirstRunAndCanBeCheckedAndCleared() throws Exception {
    assertThat(succeeds("warm --dirs one:two data")).startsWith("Warmed 8.0 MiB");
    assertThat(succeeds("cache stats one two")).containsPattern("one .* 256 ");
    try (Running program = Jvm.serving(scratch, "dirs=one:two").start(Puppet.class)) {
      assertThat(program.ask("whole", file)).isEqualTo(Fixtures.expected(file, 0, 8 << 20));
      assertThat(tool("cache clear one").errors())
          .singleElement()
          .asString()
          .contains("a JVM is using it");
      Metrics metrics = program.finish().metrics();
      assertThat(metrics.get("directory_written_bytes_total")).isZero();
      assertThat(metrics.get("read_bytes_total") - metrics.get("origin_bytes_total"))
          .as("bytes that did not come from the origin")
          .isPositive();
    }

    assertThat(succeeds("cache verify --dirs one:two")).contains("256 blocks, all sound");
    Path stored =
        scratch.resolve(
            "one/foreread-" + Files.getAttribute(file, "unix:uid") + "/blocks.foreread");
    try (FileChannel damage = FileChannel.open(stored, StandardOpenOption.WRITE)) {
      damage.write(ByteBuffer.allocate(8), 100_000);
    }
    assertThat(tool("cache verify one").errors())
        .singleElement()
        .asString()
        .contains("1 of 256 blocks are damaged");

    Path foreign = Files.writeString(stored.resolveSibling("notes"), "mine");
    succeeds("cache clear one");
    assertThat(stored).doesNotExist();
    assertThat(foreign).exists();
  }

  @Test
  void warmingStoresAllOfANewFileInAFullDirectoryWhoseOtherBlocksAreInUse() throws Exception {
    Fixtures.dataFile(scratch, "old", 24 << 20, 2);
    Path added = Fixtures.dataFile(scratch, "new", 6 << 20, 3);
    String warm = "warm --dirs one --disk-size 32m ";
    succeeds(warm + "data/old");
    succeeds(warm + "data/file");

    succeeds(warm + "data/file data/new");

    Metrics metrics =
        Jvm.serving(scratch, "dirs=one", "disk-size=32m")
            .run(Puppet.class, "whole " + added)
            .quietly()
            .metrics();
    assertThat(metrics.get("directory_latency_seconds")).isPositive();
    assertThat(metrics.get("directory_written_bytes_total")).as("what was left to store").isZero();
  }

  @Test
  void warmingFromATableStoresOnlyWhatItKnows() throws Exception {
    Jvm.serving(scratch).run(Puppet.class, "blocks " + file + " 100 7");
    succeeds("warm --dirs one --table state");
    assertThat(succeeds("cache verify one")).contains(": 100 blocks");
  }

  @Test
  void aRecordingSurvivesAKillHoldsNoContentsAndShowsWhatASecondDayWouldSave() throws Exception {
    Path trace = scratch.resolve("trace");
    try (Running program =
        Jvm.withAgent(scratch, "include=data,record=trace").start(Puppet.class)) {
      program.ask("blocks", file, 400, 7);
      Fixtures.eventually(
          "the reads are on disk",
          () -> succeedsOrNothing("simulate --json trace").contains("\"reads\":400,"));
    }
    assertThat(Files.size(trace)).isLessThan(400 * 20);

    // On any other device the misses would depend on the pace at which the reads were recorded.
    String json =
        succeeds(
            "simulate --json --fill off --device instant --train trace --html report.html trace");
    assertThat(json)
        .matches(
            "\\{\"reads\":400,\"references\":400,\"misses\":\\d,\"prefetched\":.*\"lru\":\\{[^}]*\"misses\":400,.*}");
    assertThat(Files.readString(scratch.resolve("report.html")))
        .contains("<svg", "One-block look-ahead")
        .doesNotContain("http", "<script");
  }

  @Test
  void aSweepKeepsTheGivenFolderInItsAdviceAndAMapThatMatchesNothingIsNamed() throws Exception {
    Jvm.serving(scratch, "record=trace").run(Puppet.class, "blocks " + file + " 50 7");

    assertThat(succeeds("simulate --sweep --include " + file.getParent() + " trace"))
        .contains("Late reads", "-javaagent:foreread.jar=include=" + file.getParent() + ",");
    assertThat(
            tool("table merge -o fleet --map /nowhere=/else --map "
                    + file.getParent()
                    + "=/there state")
                .errors())
        .singleElement()
        .asString()
        .contains("--map /nowhere matches no path");
  }

  private String succeedsOrNothing(String line) throws Exception {
    return String.join("", tool(line).output());
  }

  @Test
  void aRunTooShortToRepayTheStartIsSimulatedAsALoss() throws Exception {
    Jvm.serving(scratch, "record=trace").run(Puppet.class, "blocks " + file + " 10 7");

    assertThat(succeeds("simulate --device nfs trace"))
        .contains("Foreread would lose on this trace");
  }

  @Test
  void aSweepEndsWithALineThatTheAgentTakes() throws Exception {
    Files.write(
        scratch.resolve("loop"),
        IntStream.range(0, 9000).mapToObj(at -> "" + at % 3000 * 7919 % 100_003).toList());
    List<String> lines =
        succeeds("simulate --sweep --schedules --device 4xhdd loop").lines().toList();
    assertThat(lines)
        .anyMatch(line -> line.startsWith("by-file"))
        .anyMatch(line -> line.startsWith("lookahead=16"));
    String options = lines.get(lines.size() - 1).replace("-javaagent:foreread.jar=", "");
    assertThat(options).startsWith("memory=");
    Jvm.serving(scratch, options)
        .run(Puppet.class, "whole " + file, "whole " + file)
        .servedQuietly();
  }
}
