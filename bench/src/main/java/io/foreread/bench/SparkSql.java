package io.foreread.bench;

import io.foreread.buckets.S3Service;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "spark",
    description = "Run Spark SQL with two executors, over s3a and over a mount.")
final class SparkSql implements Callable<Integer> {
  private static final Path BUCKETS = Shell.WORK.resolve("data/buckets");
  private static final Path BUCKET = BUCKETS.resolve("spark");
  private static final String CLASSIC = "spark.hadoop.fs.s3a.input.stream.type=classic";
  private static final String ACCELERATOR = "spark.hadoop.fs.s3a.input.stream.type=analytics";

  enum Route {
    S3A,
    MOUNT
  }

  @Parameters(paramLabel = "ROUTE", description = "s3a or mount (default: both)")
  List<Route> routes = List.of(Route.values());

  @Option(names = "--storage", description = "The kind of mount (default: object)")
  SlowStorage.Kind kind = SlowStorage.Kind.OBJECT;

  @Option(names = "--options", description = "More options for the agent")
  String options = "";

  @Override
  public Integer call() throws IOException {
    Shell.run(
        "mvn",
        "--quiet",
        "--batch-mode",
        "--file",
        Shell.PROJECT.resolve("pom.xml"),
        "package",
        "-Pspark",
        "-Dquick",
        "-DskipTests",
        "--projects",
        "spark",
        "--also-make");
    if (!Files.exists(BUCKET)) {
      System.err.println("Building the data of spark, once...");
      Path partial = Shell.fresh("partial");
      Shell.run(
          Shell.PROJECT.resolve("spark/submit"), "build", partial.resolve("sales"), 120, 50_000);
      Shell.settle(partial);
      Files.move(partial, Files.createDirectories(BUCKETS).resolve("spark"));
    }
    for (Route route : routes) {
      System.out.println((route == Route.S3A ? overS3a() : overMount()).text());
    }
    return 0;
  }

  private Table overS3a() throws IOException {
    Table table = newTable("Spark SQL over s3a, on " + BucketTrial.STORE);
    Timing plain = inBucket(Duration.ofMillis(20), 100, CLASSIC);
    addRow(table, "plain", plain, plain);
    addRow(table, "Accelerator", inBucket(Duration.ofMillis(20), 100, ACCELERATOR), plain);
    addRow(table, "no latency", inBucket(Duration.ZERO, Integer.MAX_VALUE, CLASSIC), plain);
    String agent = agentFor("s3://spark/sales");
    addRow(table, "first", inBucket(Duration.ofMillis(20), 100, CLASSIC, agent), plain);
    addRow(table, "second", inBucket(Duration.ofMillis(20), 100, CLASSIC, agent), plain);
    return table;
  }

  private Table overMount() throws IOException {
    SlowStorage mount = SlowStorage.usable(kind);
    Table table = newTable("Spark SQL over " + mount.describe());
    Timing plain = mount.cold(BUCKET, point -> query(point + "/sales"));
    addRow(table, "plain", plain, plain);
    addRow(table, "no latency", query(BUCKET + "/sales"), plain);
    String agent = agentFor(mount.seenAs(BUCKET) + "/sales");
    addRow(table, "first", mount.cold(BUCKET, point -> query(point + "/sales", agent)), plain);
    addRow(table, "second", mount.cold(BUCKET, point -> query(point + "/sales", agent)), plain);
    return table;
  }

  /** The manual's recipe, with a new folder for the state and the blocks. */
  private String agentFor(String sales) throws IOException {
    Path folder = Shell.fresh("scratch");
    String recipe =
        "include=%s,immutable=%1$s,memory=512m,state=%s,dirs=%2$s,".formatted(sales, folder);
    return "spark.executor.extraJavaOptions=" + Shell.agent(recipe + options);
  }

  private static Timing inBucket(Duration latency, int megabytes, String... settings)
      throws IOException {
    try (var store = new S3Service(BUCKETS, latency, megabytes)) {
      var all = new ArrayList<>(List.of(settings));
      all.add("spark.hadoop.fs.s3a.endpoint=" + store.url());
      return query("s3a://spark/sales", all.toArray(String[]::new))
          .served(store.bytesSent(), store.requests());
    }
  }

  private static Timing query(String sales, String... settings) throws IOException {
    var command = new ArrayList<Object>(List.of(Shell.PROJECT.resolve("spark/submit")));
    Stream.of(settings).forEach(setting -> command.addAll(List.of("--conf", setting)));
    command.addAll(List.of("query", sales));
    List<String> lines = Shell.run(command.toArray());
    String[] seconds = lines.get(lines.size() - 1).split(" ", -1);
    String rows = lines.subList(0, lines.size() - 1).toString();
    return new Timing(
        rows,
        Double.parseDouble(seconds[0]),
        Double.parseDouble(seconds[1]),
        0,
        -1,
        -1,
        Double.NaN);
  }

  private static Table newTable(String title) {
    return new Table(title, "Run", "Time", "Speed-up", "Tasks waited", "Requests", "From storage");
  }

  private static void addRow(Table table, String label, Timing run, Timing plain)
      throws IOException {
    table.add(
        label,
        Table.seconds(run.agreeingWith(plain).seconds()),
        Table.times(plain.seconds() / run.seconds()),
        Table.seconds(run.stall()),
        run.requests() < 0 ? "" : run.requests(),
        run.originBytes() < 0 ? "" : Table.bytes(run.originBytes()));
  }
}
