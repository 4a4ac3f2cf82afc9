package io.foreread.bench;

import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

@Command(
    name = "simulated",
    description = "Compare what simulate promises for H2 and Lucene with what is measured.")
final class Simulated implements Callable<Integer> {
  /** The modelled seconds of a second day, without the agent and with it. */
  record Promise(double plain, double learned) {}

  @Override
  public Integer call() throws Exception {
    Storage storage = SlowStorage.usable(SlowStorage.Kind.NFS);
    var table =
        new Table(
            "The second day's speed-up on " + storage.describe(),
            "Program",
            "fill",
            "Promised",
            "Measured");
    for (String program : List.of("h2", "lucene")) {
      Path data = Shell.dataOf(program, storage.home());
      Timing plain = storage.cold(data, folder -> Timing.of(program, folder, 2, List.of()));
      for (String fill : List.of("on", "off")) {
        Promise promise = promiseFor(program, data, "fill=" + fill);
        List<String> agent =
            List.of(
                Shell.agent(
                    "memory=256m,fill="
                        + fill
                        + ",include="
                        + storage.seenAs(data)
                        + ",state="
                        + Shell.fresh("scratch")));
        storage.cold(data, folder -> Timing.of(program, folder, 1, agent));
        Timing learned = storage.cold(data, folder -> Timing.of(program, folder, 2, agent));
        table.add(
            program,
            fill,
            Table.times(promise.plain / promise.learned),
            Table.times(plain.seconds() / learned.seconds()));
      }
    }
    System.out.print(table.text());
    return 0;
  }

  /** Records two days where the data lies, and replays them on the model of NFS. */
  static Promise promiseFor(String program, Path data, String options) throws IOException {
    Path scratch = Shell.fresh("scratch");
    for (int day = 1; day <= 2; day++) {
      Timing.of(
          program,
          data,
          day,
          List.of(
              Shell.agent(
                  "include="
                      + data
                      + ",state="
                      + scratch
                      + ",record="
                      + scratch.resolve("day" + day))));
    }
    String json =
        Shell.tool(
                "simulate",
                "--json",
                "--options",
                options,
                "--train",
                scratch.resolve("day1"),
                scratch.resolve("day2"))
            .get(0);
    return new Promise(elapsedIn(json.substring(json.indexOf("\"no_agent\""))), elapsedIn(json));
  }

  private static double elapsedIn(String json) {
    return Double.parseDouble(json.replaceFirst(".*?\"elapsed_seconds\":([^,]+),.*", "$1"));
  }
}
