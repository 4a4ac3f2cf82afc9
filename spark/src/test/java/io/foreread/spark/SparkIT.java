package io.foreread.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.S3Service;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the manual's recipe twice on a cluster of two executors, which share one folder. */
@Timeout(400)
class SparkIT {
  private static final Path JAR = Path.of("../agent/target/foreread.jar").toAbsolutePath();
  private static final int FILES = 12;

  /** Each file becomes two splits. */
  private static final String SPLITS = "spark.sql.files.maxPartitionBytes=4m";

  @TempDir static Path buckets;
  private static List<String> truth;
  @TempDir Path scratch;

  @BeforeAll
  static void buildTheTableAndQueryItWithoutTheAgent() throws Exception {
    String sales = buckets.resolve("lake/sales").toString();
    submit(List.of(), "build", sales, "" + FILES, "50000");
    truth = query(sales, List.of());
    assertThat(truth).hasSize(4).allMatch(rows -> rows.startsWith("[["));
  }

  private static List<String> submit(List<String> settings, String... arguments) throws Exception {
    var command = new ArrayList<>(List.of("./submit"));
    settings.forEach(setting -> command.addAll(List.of("--conf", setting)));
    command.addAll(List.of(arguments));
    Path errors = buckets.resolve("stderr");
    var builder = new ProcessBuilder(command).redirectError(errors.toFile());
    // Runs this short end before the optimizing compiler pays.
    builder.environment().put("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    Process driver = builder.start();
    List<String> output = driver.inputReader().lines().toList();
    assertThat(driver.waitFor()).as(Files.readString(errors)).isZero();
    return output;
  }

  private static List<String> query(String sales, List<String> settings) throws Exception {
    List<String> lines = submit(settings, "query", sales);
    return lines.subList(0, lines.size() - 1);
  }

  /** The manual's settings, with this test's paths, and with the metrics written to files. */
  private List<String> recipeFor(String sales) throws IOException {
    String manual = Files.readString(Path.of("../docs/parquet.md"));
    List<String> settings =
        Pattern.compile("--conf (\\S+)")
            .matcher(manual)
            .results()
            .map(
                found ->
                    found
                        .group(1)
                        .replace(
                            "/opt/foreread.jar=",
                            JAR + "=stats=" + scratch + "/stats{{EXECUTOR_ID}},")
                        .replace("s3://lake/sales", sales)
                        .replace("/var/cache/spark", scratch.resolve("cache").toString()))
            .toList();
    assertThat(settings).anyMatch(setting -> setting.contains("-javaagent:" + JAR));
    return new ArrayList<>(Stream.concat(settings.stream(), Stream.of(SPLITS)).toList());
  }

  private double metric(int executor, String name, String label) throws IOException {
    return Files.readAllLines(scratch.resolve("stats" + executor)).stream()
        .filter(line -> line.startsWith("foreread_" + name) && line.contains(label))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  private double ofBoth(String name, String label) throws IOException {
    return metric(0, name, label) + metric(1, name, label);
  }

  /** Returns the bytes that the first run has fetched. */
  private double checkFirstRun() throws IOException {
    assertThat(ofBoth("prefetch_used_blocks_total", "source=\"index\"")).isGreaterThan(10 * FILES);
    assertThat(executorErrors()).hasSize(2).noneMatch(text -> text.contains("foreread:"));
    return fetchedBytes();
  }

  private static List<String> executorErrors() throws IOException {
    var texts = new ArrayList<String>();
    try (Stream<Path> files = Files.walk(Path.of("target/spark/work"))) {
      for (Path file : files.filter(path -> path.endsWith("stderr")).toList()) {
        texts.add(Files.readString(file));
      }
    }
    return texts;
  }

  private double fetchedBytes() throws IOException {
    return ofBoth("origin_bytes_total", "") - ofBoth("origin_bytes_total", "cause=\"bypass\"");
  }

  /** Each executor finds what either has stored, whichever tasks it gets this time. */
  private void checkSecondRun(double firstBytes) throws IOException {
    assertThat(fetchedBytes()).isLessThan(firstBytes / 5);
    for (int executor = 0; executor < 2; executor++) {
      double hits = metric(executor, "reads_total", "outcome=\"hit\"");
      assertThat(hits)
          .isGreaterThan(FILES + 10 * metric(executor, "reads_total", "outcome=\"miss\""));
    }
  }

  @Test
  void overS3aTheResultsAreTheSameAndTheSecondRunHardlyFetches() throws Exception {
    try (var store = new S3Service(buckets, Duration.ofMillis(20), 100)) {
      List<String> settings = recipeFor("s3://lake/sales");
      settings.add("spark.hadoop.fs.s3a.endpoint=" + store.url());

      assertThat(query("s3a://lake/sales", settings)).isEqualTo(truth);
      double firstBytes = checkFirstRun();
      long sent = store.bytesSent();
      assertThat(query("s3a://lake/sales", settings)).isEqualTo(truth);
      checkSecondRun(firstBytes);
      assertThat(store.bytesSent() - sent).isLessThan(sent / 5);
    }
  }

  @Test
  void overAMountTheResultsAreTheSameAndTheSecondRunHardlyFetches() throws Exception {
    double firstBytes = 0;
    for (int run = 1; run <= 2; run++) {
      try (var mount = new SlowMount(buckets.resolve("lake"), scratch.resolve("mount"), 5000)) {
        String sales = mount.resolve("sales").toString();
        assertThat(query(sales, recipeFor(sales))).isEqualTo(truth);
        firstBytes = run == 1 ? checkFirstRun() : firstBytes;
      }
    }
    checkSecondRun(firstBytes);
    // Spark's hundreds of jars leave no low descriptor for the agent's channel.
    assertThat(ofBoth("handed_descriptors_total", "")).isPositive();
  }
}
