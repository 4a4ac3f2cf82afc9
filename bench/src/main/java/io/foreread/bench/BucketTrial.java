package io.foreread.bench;

import io.foreread.bench.objects.BucketProgram;
import io.foreread.buckets.S3Service;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Runs one program against an embedded store, with the real library that it uses. */
final class BucketTrial {
  static final String STORE =
      "an embedded store with 20 ms for each request, and 100 MB/s for each connection";

  /** With these no library asks the network for a region or for credentials. */
  private static final List<String> OFFLINE =
      List.of(
          "-Daws.region=us-east-1",
          "-Daws.accessKeyId=none",
          "-Daws.secretAccessKey=none",
          "-Daws.disableEc2Metadata=true");

  record Result(String checksum, double seconds, long requests, long bytes) {}

  private final String name;
  private final Path buckets = Shell.WORK.resolve("data/buckets");
  private final Path jars;

  /** Fetches the libraries, and builds the objects, unless they are there. */
  BucketTrial(String name) throws IOException {
    if (!BucketProgram.NAMES.contains(name)) {
      throw new IllegalArgumentException(
          "no program is called " + name + "; expected one of " + BucketProgram.NAMES);
    }
    this.name = name;
    this.jars = Shell.WORK.resolve("data/libraries/" + name);
    if (!Files.exists(buckets.resolve(name))) {
      System.err.println("Fetching the libraries and building the data of " + name + ", once...");
      Shell.copyDependencies(Shell.PROJECT.resolve("bench/libraries/" + name + "/pom.xml"), jars);
      Path partial = Shell.fresh("partial");
      java(List.of(), partial);
      Shell.settle(partial);
      Files.move(partial, Files.createDirectories(buckets).resolve(name));
    }
  }

  /** The option that adds the agent. Only the SDK's bare requests need {@code immutable}. */
  String agent(Path state, String more) {
    String bucket = "s3://" + name;
    return Shell.agent(
        "include="
            + bucket
            + (name.equals("tiles") ? ",immutable=" + bucket : "")
            + ",memory=512m,state="
            + state
            + more);
  }

  Result run(int day, List<String> flags) throws IOException {
    try (var store = new S3Service(buckets, Duration.ofMillis(20), 100)) {
      long began = System.nanoTime();
      String checksum = java(flags, store.url(), day);
      return new Result(
          checksum,
          (double) (System.nanoTime() - began) / 1e9,
          store.requests(),
          store.bytesSent());
    }
  }

  private String java(List<String> flags, Object... arguments) throws IOException {
    var command =
        new ArrayList<Object>(List.of(Shell.JAVA, "-Xmx1g", "--enable-native-access=ALL-UNNAMED"));
    command.addAll(OFFLINE);
    command.addAll(flags);
    command.addAll(
        List.of(
            "-cp",
            Shell.PROJECT.resolve("bench/target/bench.jar") + ":" + jars + "/*",
            BucketProgram.class.getName(),
            name));
    command.addAll(List.of(arguments));
    return String.join(" ", Shell.run(command.toArray()));
  }

  static Table newTable(String title) {
    return new Table(title, "Run", "Time", "Speed-up", "GETs", "From the store");
  }

  /** Adds a run, which must have read the same bytes as the first if it is of the same day. */
  static void addRow(Table table, String label, Result run, Result plain, boolean sameDay)
      throws IOException {
    if (sameDay && !run.checksum.equals(plain.checksum)) {
      throw new IOException(label + " has read other bytes than the run without the agent");
    }
    table.add(
        label,
        Table.seconds(run.seconds),
        Table.times(plain.seconds / run.seconds),
        Long.toString(run.requests),
        Table.bytes(run.bytes));
  }
}
