package io.foreread.agent.cli;

import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.base.CacheSettings;
import io.foreread.report.Report;
import io.foreread.report.Table;
import io.foreread.schedule.Comparison;
import io.foreread.schedule.Sequence;
import io.foreread.simulator.Baseline;
import io.foreread.simulator.DeviceType;
import io.foreread.simulator.Foreread;
import io.foreread.simulator.Kernel;
import io.foreread.simulator.Policy;
import io.foreread.simulator.Replay;
import io.foreread.simulator.Result;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A trace and the devices that it is played on, under any of the agent's options.
 *
 * @param training a trace to play first, before a restart
 * @param cacheBlocks the blocks in RAM, in place of what the options' memory would hold
 */
record Simulation(
    TraceInput trace,
    @Nullable TraceInput training,
    DeviceType origin,
    DeviceType directories,
    long thinkNanos,
    @Nullable Integer cacheBlocks) {
  /**
   * What the kernel of a small server has to spare, of which the agent takes a quarter by default.
   */
  private static final long KERNEL_BYTES = 16L << 30;

  /**
   * Zero where blocks are counted, or where nothing stalls, and so predictions are what is
   * compared.
   */
  private long kernelBytes(Options options) {
    long wanted = options.isSet(Option.PAGE_CACHE) ? options.number(Option.PAGE_CACHE) : 0;
    return cacheBlocks != null || origin.accessNanos() == 0
        ? 0
        : wanted > 0 ? Math.min(wanted, Long.MAX_VALUE / 4) * 4 : KERNEL_BYTES;
  }

  Result run(Options options) throws IOException {
    var foreread = new Foreread(settings(options), origin, directories, kernelBytes(options));
    play(List.of(foreread));
    return foreread.result();
  }

  Report compare(Options options, List<Table> more, @Nullable String recommendation)
      throws IOException {
    CacheSettings settings = settings(options);
    int frames = settings.memory().frames();
    var foreread = new Foreread(settings, origin, directories, kernelBytes(options));
    Kernel plain =
        kernelBytes(options) == 0
            ? null
            : new Kernel(origin, settings.blockSize(), kernelBytes(options));
    Baseline lru = Baseline.lru(origin, settings.blockSize(), frames);
    Baseline lookAhead = Baseline.oneBlockLookAhead(origin, settings.blockSize(), frames);
    List<Policy> policies =
        Stream.of(foreread, lookAhead, lru, plain).filter(Objects::nonNull).toList();
    Replay.Summary summary = play(policies);
    foreread.warnings().forEach(Failures::warn);
    var setting = new StringJoiner("; ", "Device " + origin, ".");
    setting.add(
        plain == null ? "" : " behind " + Table.bytes(kernelBytes(options)) + " of page cache");
    setting.add(
        String.format(
            Locale.ROOT, "%,d blocks of %s in RAM", frames, Table.bytes(settings.blockSize())));
    if (!settings.directories().isEmpty()) {
      setting.add(settings.directories().size() + " directories on " + directories);
    }
    setting.add(
        training == null
            ? "nothing learned before (see --train)"
            : "restarted after " + training.name());
    List<Result> results = policies.stream().map(Policy::result).toList();
    return new Report(trace.name(), setting.toString(), summary, results, more, recommendation);
  }

  Table schedules(Options options) throws IOException {
    CacheSettings settings = settings(options);
    double fetchNanos = origin.accessNanos() + settings.blockSize() / origin.bytesPerNano();
    int fetchTime =
        (int) Math.max(1, Math.min(100_000, Math.round(fetchNanos / Math.max(1, thinkNanos))));
    Sequence sequence = Sequence.read(trace, settings.blockSize());
    return Comparison.of(sequence, origin.units(), settings.memory().frames(), fetchTime);
  }

  private Replay.Summary play(List<Policy> policies) throws IOException {
    if (training != null) {
      Replay.play(training, thinkNanos, policies);
      for (Policy policy : policies) {
        policy.restart();
      }
    }
    Replay.Summary summary = Replay.play(trace, thinkNanos, policies);
    if (summary.reads() == 0) {
      throw new IOException(trace.name() + ": it holds no read of an included file");
    }
    return summary;
  }

  private CacheSettings settings(Options options) {
    long needed = cacheBlocks == null ? 0 : cacheBlocks * options.number(Option.BLOCK_SIZE) / 7 * 8;
    long memory = Math.max(needed, options.number(Option.MEMORY));
    long heap = Runtime.getRuntime().maxMemory();
    long pageCache =
        options.isSet(Option.PAGE_CACHE) ? options.number(Option.PAGE_CACHE) : KERNEL_BYTES / 4;
    CacheSettings settings =
        Settings.cache(options, memory, heap, cacheBlocks == null ? pageCache : 0);
    return cacheBlocks == null ? settings : settings.withFrames(cacheBlocks);
  }
}
