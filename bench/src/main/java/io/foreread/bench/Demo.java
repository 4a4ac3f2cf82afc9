package io.foreread.bench;

import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "demo",
    description = "Run H2 without the agent, while it learns, and after a restart.")
final class Demo implements Callable<Integer> {
  private static final String PROGRAM = "h2";

  @Option(names = "--data", paramLabel = "DIR", description = "Put the database on this mount")
  @Nullable Path mount;

  @Parameters(
      arity = "0..1",
      paramLabel = "s3",
      description = "Run a tile server on an embedded S3 store instead")
  @Nullable String route;

  @Override
  public Integer call() throws Exception {
    if (route != null) {
      return measureObjects();
    }
    System.out.println("H2 looks up 4950 rows of a 300 MB table.");
    var slow = new SlowStorage(SlowStorage.Kind.NFS);
    Optional<String> obstacle = mount == null ? slow.obstacle() : Optional.empty();
    if (obstacle.isPresent()) {
      System.out.println("Cannot mount slow storage: " + obstacle.get() + ".");
      replay(Shell.dataOf(PROGRAM, slow.home()));
    } else {
      measure(mount == null ? slow : PlainStorage.below(mount));
    }
    return 0;
  }

  private int measureObjects() throws IOException {
    if (!"s3".equals(route) || mount != null) {
      throw new IllegalArgumentException("expected s3, --data DIR, or nothing");
    }
    System.out.println("A tile server reads 660 tiles of a 400 MB object with the AWS SDK.");
    System.out.println("Storage: " + BucketTrial.STORE + ".\n");
    var trial = new BucketTrial("tiles");
    Path state = Shell.fresh("scratch");
    List<String> agent = List.of(trial.agent(state, ""));
    Table table = BucketTrial.newTable("");
    BucketTrial.Result plain = trial.run(2, List.of());
    BucketTrial.addRow(table, "No agent", plain, plain, true);
    BucketTrial.addRow(table, "Agent, first run", trial.run(1, agent), plain, false);
    BucketTrial.addRow(table, "Agent, second run", trial.run(2, agent), plain, true);
    System.out.println(table.text());
    showStatus(state);
    return 0;
  }

  private static void showStatus(Path state) throws IOException {
    System.out.println(
        "In the second run the jobs come in another order, and one in eleven is new. Its status:\n");
    Shell.tool("status", state).forEach(System.out::println);
  }

  private void measure(Storage storage) throws Exception {
    Path data = Shell.dataOf(PROGRAM, storage.home());
    Path state = Shell.fresh("scratch");
    List<String> agent =
        List.of(Shell.agent("include=" + storage.seenAs(data) + ",state=" + state));
    System.out.println("Storage: " + storage.describe() + ".\n");
    var table = new Table("", "Run", "Time", "Speed-up", "Stall");
    Timing plain = storage.cold(data, folder -> Timing.of(PROGRAM, folder, 2, List.of()));
    addRow(table, "No agent", plain, plain);
    addRow(
        table,
        "Agent, first run",
        storage.cold(data, folder -> Timing.of(PROGRAM, folder, 1, agent)),
        plain);
    addRow(
        table,
        "Agent, second run",
        storage.cold(data, folder -> Timing.of(PROGRAM, folder, 2, agent)).agreeingWith(plain),
        plain);
    System.out.println(table.text());
    showStatus(state);
    if (mount != null) {
      System.out.println("The database stays in " + storage.home() + " for the next run.");
    }
  }

  private static void addRow(Table table, String name, Timing run, Timing plain) {
    table.add(
        name,
        Table.seconds(run.seconds()),
        Table.times(plain.seconds() / run.seconds()),
        Table.seconds(run.stall()));
  }

  private static void replay(Path data) throws IOException {
    System.out.println(
        "So two runs are recorded on this disk, and replayed on a model of NFS with 2 ms of latency.\n");
    Simulated.Promise promise = Simulated.promiseFor(PROGRAM, data, "");
    var table = new Table("Simulated, not measured", "Run", "Time", "Speed-up");
    table.add("No agent", Table.seconds(promise.plain()), Table.times(1));
    table.add(
        "Agent, second run",
        Table.seconds(promise.learned()),
        Table.times(promise.plain() / promise.learned()));
    System.out.println(table.text());
    System.out.println("To measure a slow mount of your own: ./demo.sh --data DIR");
  }
}
