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

  /** More memory must take a fifth off the cost. */
  private static final double WORTH_MORE_MEMORY = 0.8;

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
    for (int factor = 2; sizesAreFree && factor <= 8; factor *= 2) {
      long mebibytes = (given.number(Option.MEMORY) * factor) >> 20;
      best = attempt(best, "memory=" + mebibytes + "m", WORTH_MORE_MEMORY);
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
