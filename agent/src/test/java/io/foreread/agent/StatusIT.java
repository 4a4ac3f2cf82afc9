package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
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
            "mount/file: waited", "watched: its reads were not predicted", "fill=on", "ended at");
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
                      "(?s)Foreread cannot help: .*mount/file.*left alone: .*add it to include.*is running.*"));
      Fixtures.eventually(
          "so does the page",
          () -> Metrics.fetch(port, "/status.json").contains("\"verdict\":\"Foreread cannot help"));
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
    assertThat(run.errors()).singleElement().asString().contains("there is no summary in data");
  }

  @Test
  void ofMappedFilesItSaysThatItCannotTellAndCountsWhatTheKernelReadAround() throws Exception {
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
    assertThat(lines.get(0)).contains("It cannot tell what that saved");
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
      assertThat(text).contains("sampled: ");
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
}
