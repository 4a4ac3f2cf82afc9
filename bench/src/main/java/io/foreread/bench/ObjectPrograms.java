package io.foreread.bench;

import io.foreread.bench.objects.BucketProgram;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "objects",
    description = "Run programs that read a bucket through s3a, the AWS SDK and java.nio.")
final class ObjectPrograms implements Callable<Integer> {
  @Parameters(paramLabel = "PROGRAM", description = "columns, tiles or archive (default: all)")
  List<String> names = BucketProgram.NAMES;

  @Option(names = "--options", description = "More options for the agent")
  String options = "";

  @Override
  public Integer call() throws IOException {
    System.out.println("Storage: " + BucketTrial.STORE + ".\n");
    for (String name : names) {
      System.out.println(measure(name).text());
    }
    return 0;
  }

  private Table measure(String name) throws IOException {
    var trial = new BucketTrial(name);
    Table table = BucketTrial.newTable(name);
    BucketTrial.Result plain = trial.run(2, List.of());
    BucketTrial.addRow(table, "plain", plain, plain, true);
    if (!BucketProgram.tuningOf(name).isEmpty()) {
      BucketTrial.addRow(table, "tuned", trial.run(2, BucketProgram.tuningOf(name)), plain, true);
    }
    for (String scenario : List.of("first", "learned", "warm")) {
      Path scratch = Shell.fresh("scratch");
      String directory =
          scenario.equals("warm") ? ",disk-size=4g,dirs=" + scratch.resolve("cache") : "";
      List<String> agent =
          List.of(trial.agent(scratch.resolve("state"), directory + "," + options));
      if (!scenario.equals("first")) {
        var unused = trial.run(1, agent);
      }
      BucketTrial.addRow(table, scenario, trial.run(2, agent), plain, true);
    }
    return table;
  }
}
