package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a user is told, who has set no port and no option but the folder. */
@SuppressWarnings("try") // A mount is used by being there.
class StatusIT {
  @TempDir Path scratch;

  @BeforeEach
  void createFile() throws Exception {
    Fixtures.dataFile(scratch, "file", 64 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 5000);
  }

  private List<String> status(Object... state) throws Exception {
    return Jvm.plain(scratch)
        .tool(Stream.concat(Stream.of("status"), Stream.of(state)).toArray())
        .output();
  }

  @Test
  void theFirstRunIsALossWithAdviceAndTheSecondASaving() throws Exception {
    var days = new ArrayList<List<String>>();
    var saved = new ArrayList<Double>();
    for (int day = 0; day < 2; day++) {
      try (var mount = mount()) {
        saved.add(
            Jvm.withAgent(scratch, "include=mount,fill=off")
                .run(Puppet.class, "blocks mount/file 400 7")
                .metrics()
                .get("net_saved_seconds"));
      }
      days.add(status());
    }

    assertThat(days.get(0).get(0))
        .matches("Foreread cost about .* s more than it saved, while the program waited .*");
    assertThat(String.join("\n", days.get(0)))
        .contains(
            "mount/file: waited",
            "page cache: its reads were not predicted",
            "fill=on",
            "ended at");
    assertThat(days.get(1).get(0)).startsWith("Foreread saved about");
    assertThat(saved.get(0)).isNegative();
    assertThat(saved.get(1)).isPositive();
  }

  @Test
  void aTypoInIncludeIsNamedAtOnceAndTheSlowFileIsShownWhileTheProgramRuns() throws Exception {
    int port = Metrics.freePort();
    try (var mount = mount();
        Running program =
            Jvm.withAgent(scratch, "include=muont,state=state,port=" + port).start(Puppet.class)) {
      program.ask("blocks", "mount/file", 100, 7);

      Fixtures.eventually(
          "the summary says so",
          () ->
              String.join("\n", status("state"))
                  .matches(
                      "(?s)Foreread cannot help: .*mount/file.*left alone: .*add .*mount/file to include.*is running.*"));
      Fixtures.eventually(
          "so does the page",
          () -> Metrics.fetch(port, "/status.json").contains("\"verdict\":\"Foreread cannot help"));
      assertThat(Metrics.scrape(port).get("option_problems", "unmatched_include")).isOne();
      assertThat(program.finish().errors())
          .containsExactly("foreread: include names muont, which does not exist");
    }
  }

  @Test
  void onQuickStorageThereIsNothingToGain() throws Exception {
    Jvm.withAgent(scratch, "include=data").run(Puppet.class, "blocks data/file 200 7");

    assertThat(status("io.foreread.programs.Puppet").get(0)).contains("nothing to gain");
  }

  @Test
  void withoutASummaryTheCommandSaysWhereItLooked() throws Exception {
    Ended run = Jvm.plain(scratch).tool("status", "data");

    assertThat(run.exit()).isOne();
    assertThat(run.errors()).singleElement().asString().contains("there is no status in data");
  }

  @Test
  void ofMappedFilesItGivesTheWaitingOfAllThreadsAndCountsWhatTheKernelReadAround()
      throws Exception {
    try (var mount = mount()) {
      Metrics metrics =
          Jvm.watching(scratch, "fill=off")
              .onceStarted()
              .run(Puppet.class, "peek mount/file 150 7")
              .metrics();
      assertThat(metrics.get("storage_read_bytes_total", "estimate"))
          .isBetween(
              0.7 * (double) mount.cachedBytes("file"), 1.3 * (double) mount.cachedBytes("file"));
    }
    List<String> lines = status("state");
    assertThat(lines.get(0))
        .matches("Foreread .*All threads together waited .* \\d+% of the reads did not wait.");
    assertThat(lines).anyMatch(line -> line.matches("Mount .*/mount: a miss takes [\\d.]+ ms.*"));
  }

  @Test
  void immutableIsNotAdvisedWhereTheProgramItselfChangesFiles() throws Exception {
    for (boolean changes : List.of(false, true)) {
      try (var mount = mount()) {
        Jvm.watching(scratch, "state=state" + changes)
            .run(
                Puppet.class,
                (changes ? "open " : "hold ") + scratch.resolve("mount/file"),
                "peek mount/file 300 7");
      }
      String text = String.join("\n", status("state" + changes));
      assertThat(text).contains("mapped: ");
      assertThat(text.contains("immutable")).as(text).isEqualTo(!changes);
    }
  }

  @Test
  void aShortToolDoesNotReplaceTheStatusOfARunningServer() throws Exception {
    try (var mount = mount();
        Running server = Jvm.watching(scratch).start(Puppet.class)) {
      Fixtures.eventually(
          "it has one", () -> String.join("", status("state")).contains("is running"));
      Jvm.watching(scratch).run(Puppet.class);
      assertThat(status("state"))
          .last()
          .asString()
          .startsWith("Process " + server.pid() + " is running");
    }
  }

  @Test
  void rejectedOptionsAndAnIncludeThatMatchesNothingAreInTheStatusAndTheMetrics() throws Exception {
    Metrics metrics =
        Jvm.withAgent(scratch, "include=data:*.orc,state=state,lookahead=many")
            .run(Puppet.class, "blocks data/file 2 7")
            .metrics();

    assertThat(status("state"))
        .filteredOn(line -> line.startsWith("Options: "))
        .satisfiesExactly(
            line -> assertThat(line).contains("lookahead=many"),
            line -> assertThat(line).contains("include names *.orc"));
    assertThat(metrics.get("option_problems", "rejected")).isOne();
    assertThat(metrics.get("option_problems", "unmatched_include")).isOne();
  }

  @Test
  void theBytesAndRequestsStandBesideTheGainForEachMount() throws Exception {
    String point = scratch.resolve("mount").toString();
    Metrics metrics;
    long cached;
    try (var mount = mount()) {
      metrics = Jvm.watching(scratch).run(Puppet.class, "blocks mount/file 400 7").metrics();
      cached = mount.cachedBytes("file");
    }

    assertThat(metrics.get("origin_bytes_total", point))
        .isBetween(0.9 * (double) cached, 1.2 * (double) cached);
    assertThat(metrics.get("baseline_requests_total", point)).isBetween(350.0, 400.0);
    assertThat(metrics.get("baseline_bytes_total", point))
        .isBetween(350.0 * Fixtures.BLOCK, 400.0 * Fixtures.BLOCK);
    assertThat(status("state").get(1))
        .startsWith("Traffic to " + point)
        .endsWith("times the bytes. If bytes cost more than waiting, set fill=off.");
  }

  @Test
  void theBaselineOfAServedFileHasThePagesThatWereReadAndNotTheAgentsBlocks() throws Exception {
    Object[] reads =
        IntStream.range(0, 100)
            .mapToObj(at -> "read mount/file " + (at * 37 % 100 + 1) * 4 * Fixtures.BLOCK + " 4096")
            .toArray();
    try (var mount = mount()) {
      Metrics metrics = Jvm.watching(scratch, "engage=always").run(Puppet.class, reads).metrics();

      assertThat(metrics.get("ram_used_bytes")).isPositive();
      assertThat(metrics.get("baseline_bytes_total", mount.resolve("").toString()))
          .isEqualTo(100 * 4096);
    }
  }

  @Test
  void oneFileOrAllAreExplainedAsTextOrJsonAndTheLogHasTheDecisions() throws Exception {
    Fixtures.dataFile(scratch, "small", 100, 1);
    try (var mount = mount()) {
      Jvm.watching(scratch, "log=decisions", "exclude=*.tmp")
          .run(Puppet.class, "blocks mount/file 400 7", "whole mount/small")
          .quietly();
    }

    assertThat(status("state")).noneMatch(line -> line.contains("mount/small"));
    assertThat(status("state", "--all"))
        .anyMatch(line -> line.contains("mount/small"))
        .anyMatch(line -> line.contains("mount/file"));
    assertThat(status("state", "--file", "mount/small"))
        .noneMatch(line -> line.contains("mount/file"))
        .anyMatch(
            line ->
                line.matches(
                    ".*mount/small: waited .* \\(look-up .*, open .*, read .*\\), saved .*"));
    assertThat(status("state", "--file", "data/file"))
        .anyMatch(line -> line.endsWith("outside include"));
    assertThat(status("state", "--file", "mount/a.tmp"))
        .anyMatch(line -> line.endsWith("exclude names it"));
    assertThat(status("state", "--file", "mount/other"))
        .anyMatch(line -> line.contains("it is included"));
    assertThat(status("state", "--json"))
        .singleElement()
        .asString()
        .startsWith("{")
        .contains("\"state\":\"ended\"", "\"read_seconds\":", "\"baseline_bytes\":");
    assertThat(Files.readAllLines(scratch.resolve("decisions")))
        .anyMatch(
            line -> line.matches("\\S+Z wait offset=\\d+ .* reason=unpredicted /.*mount/file"))
        .anyMatch(
            line -> line.matches("\\S+Z fetch offset=\\d+ bytes=\\d+ cause=fill .*mount/file"));
  }

  @Test
  void aFullLogMakesWayForANewOneAndAnotherFileIsNeverWrittenTo() throws Exception {
    Files.writeString(scratch.resolve("full"), "# Foreread's decisions\n" + "x".repeat(8 << 20));
    Files.writeString(scratch.resolve("letter"), "Dear reader");

    Jvm.watching(scratch, "log=full").run(Puppet.class);
    Ended refused = Jvm.watching(scratch, "include=data", "log=letter").run(Puppet.class);

    assertThat(scratch.resolve("full")).hasContent("# Foreread's decisions");
    assertThat(Files.size(scratch.resolve("full.1"))).isGreaterThan(8 << 20);
    assertThat(scratch.resolve("letter")).hasContent("Dear reader");
    assertThat(refused.errors()).singleElement().asString().contains("is not such a log");
  }

  @Test
  void everyCommandTakesAProcessIdAStateFolderOrItsName() throws Exception {
    String name = Puppet.class.getName();
    try (var mount = mount();
        Running program = Jvm.withAgent(scratch, "include=mount").start(Puppet.class)) {
      program.ask("blocks", "mount/file", 100, 7);
      Path folder = scratch.resolve("home/.cache/foreread/" + name);
      Fixtures.eventually("it has saved", () -> Files.exists(folder.resolve("table.foreread")));
      for (Object target : List.of(program.pid(), folder, name)) {
        assertThat(status(target))
            .last()
            .asString()
            .startsWith("Process " + program.pid() + " is running");
        for (List<Object> words :
            List.of(
                List.of("ready", target),
                List.of("set", target, "fill=off"),
                List.of("forget", target),
                List.of("table", "show", target))) {
          assertThat(Jvm.plain(scratch).tool(words.toArray()).exit()).as(words.toString()).isZero();
        }
      }

      assertThat(Jvm.plain(scratch).tool("detach", name).exit()).isZero();
      assertThat(status(program.pid())).last().asString().contains("is running without the agent");
      assertThat(Jvm.plain(scratch).tool("ready", name).exit()).isZero();
      assertThat(Jvm.plain(scratch).tool("attach", name, "state=elsewhere").exit()).isZero();
      Fixtures.eventually(
          "the new agent is found",
          () -> String.join("", status(program.pid())).endsWith("elsewhere"));
    }
  }
}
