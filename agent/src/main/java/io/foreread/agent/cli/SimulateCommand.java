package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.foreread.agent.options.Options;
import io.foreread.agent.options.Quantities;
import io.foreread.report.Report;
import io.foreread.report.Table;
import io.foreread.simulator.DeviceType;
import io.foreread.trace.TraceFormat;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate",
    sortOptions = false,
    modelTransformer = SimulateCommand.TakesOptions.class,
    description = "Replay a trace through the agent's cache on a modelled device.")
final class SimulateCommand implements Callable<Integer> {
  private static final String DEFAULT_MEMORY = "memory=256m,";

  @Spec @Nullable CommandSpec spec;

  @Parameters(
      paramLabel = "TRACE",
      description = "A trace, plain or compressed with gzip, xz or zstd; - is standard input")
  String trace = "";

  @CommandLine.Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "One of ${COMPLETION-CANDIDATES} (default: detected)")
  @Nullable TraceFormat format;

  @CommandLine.Option(
      names = "--device",
      paramLabel = "DEVICE",
      description =
          "nfs (the default), cloud, narrow, object, hdd, ssd, grimsrud, instant, or an array such as 4xhdd")
  String device = "nfs";

  @CommandLine.Option(
      names = "--dirs-device",
      paramLabel = "DEVICE",
      description = "The device of each cache directory (default: ssd)")
  String directoryDevice = "ssd";

  @CommandLine.Option(
      names = "--cache-blocks",
      paramLabel = "N",
      description = "Serve from so many blocks of RAM, with no page cache behind them")
  @Nullable Integer cacheBlocks;

  @CommandLine.Option(
      names = "--think",
      paramLabel = "TIME",
      description =
          "Least time between two events, unless the agent recorded them (default: 100us)")
  String think = "100us";

  @CommandLine.Option(
      names = "--train",
      paramLabel = "TRACE",
      description = "Play this trace first, then restart the program")
  @Nullable String training;

  @CommandLine.Option(
      names = "--sweep",
      description = "Try ranges of options, and recommend a -javaagent line")
  boolean sweep;

  @CommandLine.Option(
      names = "--schedules",
      description = "Also compare Kimbrel's schedules on the array that --device names")
  boolean schedules;

  @CommandLine.Option(names = "--json", description = "Print one JSON object instead of text")
  boolean json;

  @CommandLine.Option(
      names = "--html",
      paramLabel = "FILE",
      description = "Also write a report with charts")
  @Nullable Path html;

  static final class TakesOptions implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      return AgentOptions.addTo(
          command,
          "memory page-cache include exclude dirs disk-size placement prefetch fill block-size"
              + " branch-factor lookahead fetch-threshold weight-ceiling weighting config");
    }
  }

  @Override
  public Integer call() throws IOException {
    Options options =
        AgentOptions.parse(DEFAULT_MEMORY + AgentOptions.of(requireNonNull(spec)).portable());
    DeviceType origin = DeviceType.parse(device);
    var input = new TraceInput(trace, format, options);
    check(origin, input);
    TraceInput before = training == null ? null : new TraceInput(training, format, options);
    long thinkNanos = Quantities.nanos(think.strip());
    DeviceType directories = DeviceType.parse(directoryDevice);
    var simulation = new Simulation(input, before, origin, directories, thinkNanos, cacheBlocks);
    var more = new ArrayList<Table>();
    String recommendation = null;
    if (sweep) {
      var search = new Sweep(simulation, cacheBlocks == null);
      options = search.bestFrom(options);
      more.add(search.trials());
      recommendation = Sweep.argumentFor(options);
    }
    if (schedules) {
      more.add(simulation.schedules(options));
    }
    Report report = simulation.compare(options, more, recommendation);
    System.out.print(json ? report.json() : report.text());
    if (html != null) {
      Files.writeString(html, report.html());
    }
    return 0;
  }

  private void check(DeviceType origin, TraceInput input) throws IOException {
    if (cacheBlocks != null && (cacheBlocks < 2 || cacheBlocks > 1 << 27)) {
      throw new IllegalArgumentException("--cache-blocks must be from 2 to " + (1 << 27));
    }
    if (schedules && (origin.units() < 2 || json)) {
      throw new IllegalArgumentException(
          "--schedules needs an array, such as --device 4xhdd, and text or HTML output");
    }
    if ((sweep || schedules) && input.isStream()) {
      throw new IllegalArgumentException(
          "--sweep and --schedules read the trace again, so it must be a file");
    }
    if (html != null && Files.isRegularFile(html) && Files.size(html) > 0) {
      try (InputStream in = Files.newInputStream(html)) {
        if (!new String(in.readNBytes(64), UTF_8).stripLeading().startsWith("<")) {
          throw new IllegalArgumentException("--html " + html + " exists and is not a web page");
        }
      }
    }
  }
}
