package io.foreread.bench;

import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description = "Run H2 without the agent, while it learns, and after a restart.")
final class Demo implements Callable<Integer> {
  @Option(names = "--data", paramLabel = "DIR", description = "Put the database on this mount")
  @Nullable Path mount;

  @Override
  public Integer call() throws Exception {
    var slow = new SlowStorage(SlowStorage.Kind.NFS);
    Storage storage =
        mount != null
            ? PlainStorage.below(mount)
            : slow.isAvailable() ? slow : new PlainStorage(slow.home());
    Path data = Shell.dataOf("h2", storage.home());
    Path scratch = Shell.fresh("scratch");
    Path stats = scratch.resolve("stats");
    List<String> agent =
        List.of(
            Shell.agent(
                "memory=256m,include="
                    + storage.seenAs(data)
                    + ",state="
                    + scratch
                    + ",stats="
                    + stats));
    System.out.println(
        "H2 looks up 4950 rows of a 300 MB table.\nStorage: " + storage.describe() + ".\n");

    var table = new Table("", "Run", "Time", "Speed-up", "Hit rate", "Stall");
    Timing plain = storage.cold(data, folder -> Timing.of("h2", folder, 2, List.of()));
    addRow(table, "No agent", plain, plain, Double.NaN);
    Timing learning = storage.cold(data, folder -> Timing.of("h2", folder, 1, agent));
    addRow(table, "Agent, learning", learning, plain, hitRate(stats));
    Timing learned = storage.cold(data, folder -> Timing.of("h2", folder, 2, agent));
    addRow(table, "Agent, restarted", learned.agreeingWith(plain), plain, hitRate(stats));

    System.out.println(table.text());
    System.out.println(
        "After the restart the jobs come in another order, and one in eleven is new.");
    if (plain.stall() < plain.seconds() / 2) {
      System.out.println(
          "This storage is fast, so there is little stall to remove. Try --data on a slow mount,\nor install gcc, pkg-config, fuse3 and libfuse3-dev for a simulated one.");
    }
    if (mount != null) {
      System.out.println("The database stays in " + storage.home() + " for the next run.");
    }
    return 0;
  }

  private static void addRow(Table table, String name, Timing run, Timing plain, double hitRate) {
    table.add(
        name,
        Table.seconds(run.seconds()),
        Table.times(plain.seconds() / run.seconds()),
        Table.percent(hitRate),
        Table.seconds(run.stall()));
  }

  /** The share of the reads of included files that were hits. */
  private static double hitRate(Path stats) throws IOException {
    List<String> lines = Files.readAllLines(stats);
    ToDoubleFunction<String> sum =
        start ->
            lines.stream()
                .filter(line -> line.matches("foreread_" + start + ".*"))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .sum();
    return sum.applyAsDouble("hits_total")
        / (sum.applyAsDouble("reads_total")
            - sum.applyAsDouble("bypassed_reads_total.reason=.(excluded|special)"));
  }
}
