package io.foreread.bench;

import io.foreread.bench.programs.Program;
import io.foreread.buckets.Client;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "programs",
    description = "Time whole programs on slow storage, beside the agent's rivals.")
final class WholePrograms implements Callable<Integer> {
  /** docs/performance.md says what each one is. */
  enum Scenario {
    PLAIN,
    PRELOAD,
    RESTORE,
    READ_AHEAD,
    RCLONE_EMPTY,
    RCLONE_FILLED,
    FIRST,
    LEARNED,
    FILLING,
    WARM,
    LIMIT,
    HOT
  }

  @Parameters(
      paramLabel = "PROGRAM",
      description = "As docs/performance.md names them (default: all that fit in memory)")
  List<String> programs = Program.NAMES;

  @Option(
      names = "--scenarios",
      split = ",",
      description = "${COMPLETION-CANDIDATES} (default: all)")
  List<Scenario> scenarios = List.of(Scenario.values());

  @Option(
      names = "--storage",
      description = "nfs (the default), cloud, narrow, object, hdd, rclone or s3fs")
  String kind = "nfs";

  @Option(names = "--rounds", description = "Report the run of median time out of so many")
  int rounds = 1;

  @Option(
      names = "--container",
      paramLabel = "MIB",
      description = "Limit the program's memory, its page cache included")
  int mebibytes;

  @Option(names = "--data", paramLabel = "DIR", description = "Use this mount instead")
  @Nullable Path mount;

  @Option(
      names = "--options",
      description = "More options for the agent; DATA stands for the included folder")
  String options = "";

  @Override
  public Integer call() throws Exception {
    programs.forEach(Program::named);
    Storage storage = storage();
    System.out.println("Storage: " + storage.describe());
    try (var container = new Container(mebibytes)) {
      for (String program : programs) {
        System.out.print(
            "\n"
                + compare(
                        new Trial(
                            program, storage, Shell.dataOf(program, storage.home()), container))
                    .text());
      }
    }
    return 0;
  }

  private Storage storage() throws IOException {
    String name = kind.toUpperCase(Locale.ROOT);
    if (mount != null) {
      return PlainStorage.below(mount);
    } else if (name.matches("RCLONE|S3FS")) {
      return new BucketStorage(Client.valueOf(name));
    }
    return SlowStorage.usable(
        Stream.of(SlowStorage.Kind.values())
            .filter(each -> each.name().equals(name))
            .findAny()
            .orElseThrow(() -> new IOException("no storage is called " + kind)));
  }

  private Timing median(Trial trial, Scenario scenario) throws IOException {
    var runs = new ArrayList<Timing>();
    do {
      Path scratch = Shell.fresh("scratch");
      runs.add(measure(trial, scenario, scratch).withClaimIn(scratch));
    } while (runs.size() < rounds);
    runs.sort(Comparator.comparingDouble(Timing::seconds));
    return runs.get(runs.size() / 2);
  }

  private Table compare(Trial trial) throws IOException {
    var table =
        new Table(
            trial.program,
            "Scenario",
            "Time",
            "Speed-up",
            "Stall",
            "Said saved",
            "From the origin",
            "Requests",
            "Peak memory");
    Timing first = null;
    for (Scenario scenario : scenarios) {
      try {
        Timing run = median(trial, scenario);
        first = first == null ? run : first.agreeingWith(run);
        table.add(
            scenario.name().toLowerCase(Locale.ROOT),
            Table.seconds(run.seconds()),
            Table.times(first.seconds() / run.seconds()),
            Table.seconds(run.stall()),
            Double.isNaN(run.claimed()) ? "-" : Table.seconds(run.claimed()),
            run.originBytes() < 0 ? "-" : Table.bytes(run.originBytes()),
            run.requests() < 0 ? "-" : run.requests(),
            Table.bytes(run.peakBytes()));
      } catch (UnsupportedOperationException e) {
        System.err.println("Skipping " + scenario + ": " + e.getMessage());
      }
    }
    return table;
  }

  private Timing measure(Trial trial, Scenario scenario, Path scratch) throws IOException {
    String directories =
        scenario == Scenario.FILLING || scenario == Scenario.WARM
            ? ",disk-size=2g,dirs=" + scratch + "/a:" + scratch + "/b"
            : "";
    Path included =
        scenario == Scenario.HOT
            ? trial.storage.home()
            : trial.storage.seenAs(trial.storage.home());
    List<String> agent =
        List.of(
            Shell.agent(
                "memory=256m,include="
                    + included
                    + ",state="
                    + scratch
                    + directories
                    + ","
                    + options.replace("DATA", included.toString())));
    var restore = new Restore(scratch.resolve("cached"), trial.container);
    // What the scenario has seen before is day 1; every figure is of day 2.
    IntFunction<Storage.BackgroundOpen> visit =
        day ->
            switch (scenario) {
              case PLAIN, LIMIT -> trial.run(day, List.of());
              case PRELOAD -> data -> Preload.beside(trial.data, data, trial.run(day, List.of()));
              case RESTORE ->
                  data ->
                      day == 1
                          ? restore.noteAfter(data, trial.run(day, List.of()))
                          : restore.beside(data, trial.run(day, List.of()));
              case READ_AHEAD -> data -> Rivals.withReadAhead(data, trial.run(day, List.of()));
              case RCLONE_EMPTY, RCLONE_FILLED ->
                  data -> Rivals.throughRclone(data, scratch, trial.run(day, List.of()));
              case FIRST, LEARNED, FILLING, WARM, HOT -> trial.run(day, agent);
            };
    if (scenario == Scenario.LIMIT || scenario == Scenario.HOT) {
      trial.run(2, List.of()).to(trial.untouched());
      return visit.apply(2).to(trial.untouched());
    }
    Path data = trial.untouched();
    if (scenario == Scenario.LEARNED
        || scenario == Scenario.RESTORE
        || scenario == Scenario.WARM
        || scenario == Scenario.RCLONE_FILLED) {
      trial.storage.cold(data, visit.apply(1));
    }
    return trial.storage.cold(data, visit.apply(2));
  }

  private record Trial(String program, Storage storage, Path data, Container container) {
    Storage.BackgroundOpen run(int day, List<String> flags) {
      return folder -> Timing.of(container.entrance(), program, folder, day, flags);
    }

    /** The data as it was built: a program that writes gets a copy. */
    Path untouched() throws IOException {
      if (!program.endsWith("-write")) {
        return data;
      }
      Path copy = data.resolveSibling("copy");
      Shell.run("rm", "-rf", copy);
      Shell.run("cp", "-r", data, copy);
      Shell.run("sync", "--file-system", copy);
      return copy;
    }
  }
}
