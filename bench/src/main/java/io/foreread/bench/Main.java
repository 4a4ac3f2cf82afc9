package io.foreread.bench;

import io.foreread.bench.papers.Papers;
import io.foreread.disks.store.PrivateFiles;
import picocli.CommandLine;
import picocli.CommandLine.Command;

@Command(
    name = "bench/run",
    mixinStandardHelpOptions = true,
    scope = CommandLine.ScopeType.INHERIT,
    subcommands = {
      Demo.class,
      WholePrograms.class,
      ObjectPrograms.class,
      SparkSql.class,
      Servers.class,
      Simulated.class,
      Sampling.class,
      Micro.class,
      Footprint.class,
      Papers.class
    })
public final class Main {
  private Main() {}

  public static void main(String[] arguments) {
    var line =
        new CommandLine(new Main())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExecutionExceptionHandler(
                (failure, command, parsed) -> {
                  System.err.println("bench: " + PrivateFiles.causeOf(failure));
                  return 1;
                });
    System.exit(line.execute(arguments));
  }
}
