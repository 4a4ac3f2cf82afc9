package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.report.Table;
import io.foreread.simulator.Result;
import java.io.IOException;
import java.util.List;

/**
 * Looks for better options, one at a time, keeping each gain. A change must earn its place, so that
 * the advice does not fit the accidents of one trace.
 */
final class Sweep {
  private static final double WORTH_A_CHANGE = 0.95;

  /** Twice the memory must take a fifth off the cost, and half of it may add a fiftieth. */
  private static final double WORTH_MORE_MEMORY = 0.8;

  private static final double WORTH_LESS_MEMORY = 1.02;
  private static final long LEAST_MEMORY = 32 << 20;
  private static final List<String> RANGES =
      List.of(
          "block-size 4k 16k 64k 256k",
          "prefetch on off",
          "fill on off",
          "lookahead 2 16 256 1024",
          "branch-factor 1 2 4",
          "fetch-threshold 0 0.2 2",
          "weighting hysteresis linear");

  private record Trial(Options options, double cost) {}

  private final Simulation simulation;
  private final boolean sizesAreFree;
  private final Table trials =
      new Table(
          "Options tried, each on top of the best so far",
          "Change",
          "Stall",
          "Hit rate",
          "From the origin",
          "Kept");

  /** {@code sizesAreFree} says whether memory and block size may be changed. */
  Sweep(Simulation simulation, boolean sizesAreFree) {
    this.simulation = simulation;
    this.sizesAreFree = sizesAreFree;
  }

  Table trials() {
    return trials;
  }

  Options bestFrom(Options given) throws IOException {
    Trial best = attempt(new Trial(given, Double.POSITIVE_INFINITY), "", 1);
    for (String range : RANGES) {
      List<String> words = List.of(range.split(" ", -1));
      Option option = requireNonNull(Option.named(words.get(0)));
      String before = best.options.text(option);
      for (String value : words.subList(1, words.size())) {
        if (!value.equalsIgnoreCase(before) && (sizesAreFree || option != Option.BLOCK_SIZE)) {
          best = attempt(best, option.key + "=" + value, WORTH_A_CHANGE);
        }
      }
    }
    if (sizesAreFree) {
      long memory = given.number(Option.MEMORY);
      for (int factor = 2; factor <= 8; factor *= 2) {
        double doublings =
            Math.log((double) memory * factor / best.options.number(Option.MEMORY)) / Math.log(2);
        best =
            attempt(
                best,
                "memory=" + ((memory * factor) >> 20) + "m",
                Math.pow(WORTH_MORE_MEMORY, doublings));
      }
      for (;
          best.options.number(Option.MEMORY) == memory && memory / 2 >= LEAST_MEMORY;
          memory /= 2) {
        best = attempt(best, "memory=" + (memory >> 21) + "m", WORTH_LESS_MEMORY);
      }
    }
    return best.options;
  }

  /** The JVM argument for some options, quoted for a shell if need be. */
  static String argumentFor(Options options) {
    String argument = "-javaagent:foreread.jar=" + options.portable();
    return argument.matches("[-\\w=,:./]*") ? argument : "'" + argument.replace("'", "'\\''") + "'";
  }

  private Trial attempt(Trial best, String change, double margin) throws IOException {
    Options options = AgentOptions.parse(best.options.portable() + "," + change);
    Result result = simulation.run(options);
    // Bandwidth is not free even when nobody waits for it, and an instant device has only misses.
    double cost = result.stallNanos() + 0.25 * result.originBytes() + 50_000.0 * result.misses();
    boolean kept = cost < margin * best.cost;
    trials.add(
        change.isEmpty() ? "(as given)" : change,
        Table.seconds(result.stallSeconds()),
        Table.percent(result.hitRate()),
        Table.bytes(result.originBytes()),
        kept ? "yes" : "");
    return kept ? new Trial(options, cost) : best;
  }
}
