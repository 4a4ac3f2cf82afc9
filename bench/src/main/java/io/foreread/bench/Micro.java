package io.foreread.bench;

import static java.util.Objects.requireNonNull;

import io.foreread.bench.programs.Program;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "micro", description = "Time single reads under JMH, with and without the agent.")
final class Micro implements Callable<Integer> {
  private static final String HIT = "engage=always,revalidate=1s";

  @Parameters(
      paramLabel = "API",
      description = "positional, channel, randomAccessFile, stream (default: all)")
  List<String> apis = List.of("positional", "channel", "randomAccessFile", "stream");

  @Option(names = "--sizes", split = ",", description = "Bytes in a read (default: 16,4096,65536)")
  List<String> sizes = List.of("16", "4096", "65536");

  @Option(names = "--forks", description = "JVMs for each figure (default: 1)")
  int forks = 1;

  @Override
  public Integer call() throws IOException, RunnerException {
    Path data =
        Files.write(
            Shell.fresh("micro").resolve("data"), Program.noise(ReadBenchmark.FILE_BYTES, 1));
    var table =
        new Table(
            "Nanoseconds a read (bytes allocated); on two threads, the throughput over one thread's",
            "Read",
            "No agent",
            "Passed through",
            "Hit",
            "Hit, revalidate=auto",
            "No agent, two",
            "Hit, two");
    for (String api : apis) {
      for (String size : sizes) {
        System.err.println("Measuring " + api + " " + size + "...");
        var read = new Read(api, size, data, forks);
        RunResult plain = read.measure(null, 1);
        RunResult hit = read.measure(HIT, 1);
        table.add(
            api + " " + size,
            cell(plain),
            cell(read.measure("", 1)),
            cell(hit),
            cell(read.measure("engage=always", 1)),
            Table.times(2 * nanos(plain) / nanos(read.measure(null, 2))),
            Table.times(2 * nanos(hit) / nanos(read.measure(HIT, 2))));
      }
    }
    System.out.print(table.text());
    return 0;
  }

  private record Read(String api, String size, Path data, int forks) {
    RunResult measure(@Nullable String agent, int threads) throws IOException, RunnerException {
      var flags = new ArrayList<>(List.of("-Ddata=" + data));
      if (agent != null) {
        flags.add(
            Shell.agent(
                "memory=256m,include=" + data + ",state=" + Shell.fresh("scratch") + "," + agent));
      }
      return new Runner(
              new OptionsBuilder()
                  .include("ReadBenchmark." + api + "$")
                  .param("size", size)
                  .threads(threads)
                  .forks(forks)
                  .jvmArgs(flags.toArray(new String[0]))
                  .mode(Mode.AverageTime)
                  .timeUnit(TimeUnit.NANOSECONDS)
                  .warmupIterations(1)
                  .warmupTime(TimeValue.milliseconds(1200))
                  .measurementIterations(5)
                  .measurementTime(TimeValue.milliseconds(200))
                  .addProfiler(GCProfiler.class)
                  .verbosity(VerboseMode.SILENT)
                  .shouldFailOnError(true)
                  .build())
          .runSingle();
    }
  }

  private static double nanos(RunResult result) {
    return result.getPrimaryResult().getStatistics().getPercentile(50);
  }

  private static String cell(RunResult result) {
    return Math.round(nanos(result))
        + " ("
        + Math.round(
            requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore())
        + ")";
  }
}
