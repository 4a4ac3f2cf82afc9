package io.foreread.bench;

import io.foreread.bench.servers.Server;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "servers",
    description = "Restart Kafka, Cassandra, Lucene and DuckDB onto a cold mount, under load.")
final class Servers implements Callable<Integer> {
  private static final int WINDOW_SECONDS = 5;

  /** Each of the three pairs is a run and the restart after it. */
  enum Scenario {
    PLAIN,
    RESTORE,
    FIRST,
    LEARNED,
    FILLING,
    WARM
  }

  enum Memory {
    ROOMY,
    TIGHT
  }

  @Parameters(
      paramLabel = "SERVER",
      description = "kafka, cassandra, lucene or duckdb (default: all)")
  List<String> servers = Server.NAMES;

  @Option(
      names = "--scenarios",
      split = ",",
      description = "${COMPLETION-CANDIDATES} (default: all that apply)")
  List<Scenario> scenarios = List.of(Scenario.values());

  @Option(names = "--memory", split = ",", description = "${COMPLETION-CANDIDATES} (default: both)")
  List<Memory> memories = List.of(Memory.values());

  @Option(names = "--seconds", description = "How long the load lasts (default: 15)")
  int seconds = 15;

  @Option(
      names = "--new-jdk",
      paramLabel = "DIR",
      defaultValue = "${env:JDK25_HOME}",
      description = "JDK 21 or later, for Lucene 10 (default: JDK25_HOME)")
  @Nullable Path newJdk;

  @Option(
      names = "--options",
      description = "More options for the agent; DATA stands for the included folder")
  String options = "";

  @Override
  public Integer call() throws Exception {
    Storage storage = SlowStorage.usable(SlowStorage.Kind.CLOUD);
    var trials = new LinkedHashMap<String, ServerTrial>();
    for (String name : servers) {
      trials.put(name, new ServerTrial(name, storage, jdkFor(name)));
    }
    System.out.println("Storage: " + storage.describe());
    for (Map.Entry<String, ServerTrial> trial : trials.entrySet()) {
      trial.getValue().prepare();
      for (Memory memory : memories) {
        try (var container =
            new Container(memory == Memory.TIGHT ? trial.getValue().tightMebibytes() : 0)) {
          compare(trial.getKey() + "-" + nameOf(memory), trial.getValue(), container);
        }
      }
    }
    return 0;
  }

  private Path jdkFor(String name) throws IOException {
    if (!Server.named(name).needsNewJdk()) {
      return Path.of(System.getProperty("java.home"));
    }
    if (newJdk == null) {
      throw new IOException(name + " needs --new-jdk, or JDK25_HOME");
    }
    return newJdk;
  }

  private static String nameOf(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  private void compare(String title, ServerTrial trial, Container container) throws IOException {
    EnumSet<Scenario> wanted = EnumSet.copyOf(scenarios);
    if (!trial.server.changesNoFile()) {
      wanted.removeAll(List.of(Scenario.FILLING, Scenario.WARM));
    }
    var results = new LinkedHashMap<String, ServerTrial.Result>();
    var measurements = new StringBuilder();
    for (Scenario[] pair :
        List.of(
            new Scenario[] {Scenario.PLAIN, Scenario.RESTORE},
            new Scenario[] {Scenario.FIRST, Scenario.LEARNED},
            new Scenario[] {Scenario.FILLING, Scenario.WARM})) {
      int days = wanted.contains(pair[1]) ? 2 : wanted.contains(pair[0]) ? 1 : 0;
      Path scratch = Shell.fresh("scratch-" + nameOf(pair[0]));
      for (int day = 1; day <= days; day++) {
        Scenario scenario = pair[day - 1];
        results.put(
            nameOf(scenario),
            trial.run(
                container,
                flagsFor(scenario, trial, scratch),
                new Restoring(scenario, new Restore(scratch.resolve("cached"), container)),
                day,
                seconds));
        if (pair[0] != Scenario.PLAIN) {
          measurements
              .append(nameOf(scenario))
              .append(": ")
              .append(
                  Shell.tool("status", scratch).stream()
                      .filter(line -> line.matches("(Foreread|The program|Traffic) .*"))
                      .collect(Collectors.joining(" ")))
              .append('\n');
        }
      }
    }
    var courses = new LinkedHashMap<String, Course>();
    results.forEach((name, result) -> courses.put(name, result.course()));
    Path chart =
        Files.writeString(
            Shell.WORK.resolve(title + ".svg"),
            RateChart.of(title + ": " + trial.server.unit() + " a second", courses));
    System.out.println(
        "\n"
            + tableOf(title + ", in " + trial.server.unit(), results).text()
            + measurements
            + "The rate over time: "
            + chart);
  }

  private List<String> flagsFor(Scenario scenario, ServerTrial trial, Path scratch) {
    String directories =
        scenario == Scenario.FILLING || scenario == Scenario.WARM
            ? "immutable=DATA,copies=on,disk-size=4g,dirs=" + scratch + ","
            : "";
    return scenario == Scenario.PLAIN || scenario == Scenario.RESTORE
        ? List.of()
        : List.of(
            Shell.agent(
                "state="
                    + scratch
                    + ("," + directories + "include=DATA," + options)
                        .replace("DATA", trial.data().toString())));
  }

  private record Restoring(Scenario scenario, Restore restore) implements ServerTrial.Rival {
    @Override
    public @Nullable Process start() throws IOException {
      return scenario == Scenario.RESTORE ? restore.start() : null;
    }

    @Override
    public void after(Path data) throws IOException {
      if (scenario == Scenario.PLAIN) {
        restore.note(data);
      }
    }
  }

  private Table tableOf(String title, Map<String, ServerTrial.Result> results) {
    var table =
        new Table(
            title,
            "Scenario",
            "Ready",
            "At 90%",
            "Rate, each 5 s",
            "p99 in ms, each 5 s",
            "Neighbour's p99",
            "From the origin",
            "CPU",
            "CPU in ms, for each unit",
            "Peak resident",
            "Without files");
    double steady =
        results.values().stream()
            .map(ServerTrial.Result::course)
            .mapToDouble(course -> course.rate(course.endedAt - WINDOW_SECONDS, course.endedAt))
            .max()
            .orElse(0);
    results.forEach(
        (name, result) -> {
          Course course = result.course();
          table.add(
              name,
              number(course.readyAt) + " s",
              Double.isNaN(course.reaches(0.9 * steady))
                  ? "never"
                  : number(course.reaches(0.9 * steady)) + " s",
              inWindows(course, from -> course.rate(from, from + WINDOW_SECONDS)),
              inWindows(course, from -> 1e3 * course.p99(from, from + WINDOW_SECONDS)),
              number(1e3 * result.neighboursP99()) + " ms",
              Table.bytes(result.timing().originBytes()),
              number(result.processorSeconds()) + " s",
              String.format(Locale.ROOT, "%.2f", 1e3 * result.processorSeconds() / course.work()),
              Table.bytes(result.timing().peakBytes()),
              Table.bytes(result.ownBytes()));
        });
    return table;
  }

  private String inWindows(Course course, DoubleUnaryOperator figure) {
    return IntStream.range(0, Math.max(1, seconds / WINDOW_SECONDS))
        .mapToObj(window -> number(figure.applyAsDouble(course.readyAt + window * WINDOW_SECONDS)))
        .collect(Collectors.joining(" "));
  }

  private static String number(double value) {
    return Double.isNaN(value)
        ? "-"
        : String.format(Locale.ROOT, value < 100 ? "%.1f" : "%.0f", value);
  }
}
