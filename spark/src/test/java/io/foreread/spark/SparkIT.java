package io.foreread.spark;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32C;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;
import scala.runtime.AbstractFunction1;

class SparkIT {
  private static final Path JAR = Path.of("../agent/target/foreread.jar").toAbsolutePath();
  private static final int EXECUTORS = 2;
  private static final int BLOCK = 16 << 10;
  private static final int BLOCKS = 1024;
  private static final int READS = 300;

  @TempDir Path scratch;

  /** Reads some of a file's blocks, in an order of the file's own. */
  private static long digest(String path) throws IOException {
    var digest = new CRC32C();
    ByteBuffer buffer = ByteBuffer.allocate(BLOCK);
    try (FileChannel file = FileChannel.open(Path.of(path))) {
      for (long block :
          new Random(path.hashCode()).longs(0, BLOCKS).distinct().limit(READS).toArray()) {
        file.read(buffer.clear(), block * BLOCK);
        digest.update(buffer.flip());
      }
    }
    return digest.getValue();
  }

  /** A barrier makes every executor take one of the files. */
  private List<Long> day(List<String> files, String options) {
    var conf =
        new SparkConf()
            .setMaster("local-cluster[" + EXECUTORS + ",1,1024]")
            .setAppName("foreread")
            .set("spark.ui.enabled", "false")
            .set(
                "spark.executor.extraClassPath",
                Path.of("target/test-classes").toAbsolutePath().toString())
            .set(
                "spark.executor.extraJavaOptions",
                "-javaagent:"
                    + JAR
                    + "=engage=always,fill=off,memory=64m,include="
                    + scratch.resolve("data")
                    + ","
                    + options);
    try (var spark = new JavaSparkContext(conf)) {
      ClassTag<Long> longs = ClassTag$.MODULE$.apply(Long.class);
      return spark
          .parallelize(files, EXECUTORS)
          .map(SparkIT::digest)
          .rdd()
          .barrier()
          .mapPartitions(new Same(), false, longs)
          .toJavaRDD()
          .collect();
    }
  }

  private static final class Same
      extends AbstractFunction1<scala.collection.Iterator<Long>, scala.collection.Iterator<Long>>
      implements Serializable {
    @Override
    public scala.collection.Iterator<Long> apply(scala.collection.Iterator<Long> results) {
      return results;
    }
  }

  /** Executors write their files as they exit, which Spark does not wait for. */
  private static void awaitExecutors() {
    ProcessHandle.current().children().forEach(executor -> executor.onExit().join());
  }

  private static double metric(Path stats, String series) throws IOException {
    return Files.readAllLines(stats).stream()
        .filter(line -> line.startsWith(series))
        .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
        .sum();
  }

  @Test
  @Timeout(300)
  void everyExecutorPrefetchesFromOneMergedTable() throws Exception {
    Files.writeString(Path.of(System.getenv("SPARK_HOME"), "RELEASE"), "");
    var files = new ArrayList<String>();
    var truth = new ArrayList<Long>();
    for (int part = 0; part < EXECUTORS; part++) {
      byte[] bytes = new byte[BLOCKS * BLOCK];
      new Random(part).nextBytes(bytes);
      files.add(
          Files.write(
                  Files.createDirectories(scratch.resolve("data")).resolve("part" + part), bytes)
              .toString());
      truth.add(digest(files.get(part)));
    }

    assertThat(day(files, "state=" + scratch + "/node{{EXECUTOR_ID}}")).isEqualTo(truth);
    awaitExecutors();
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process merge =
        new ProcessBuilder(
                java, "-jar", JAR.toString(), "table", "merge", "-o", "fleet", "node0", "node1")
            .directory(scratch.toFile())
            .start();
    assertThat(merge.inputReader().readLine()).contains("in 2 files");
    assertThat(merge.waitFor()).isZero();
    assertThat(day(files, "state=" + scratch + "/fleet,stats=" + scratch + "/stats{{EXECUTOR_ID}}"))
        .isEqualTo(truth);
    awaitExecutors();

    for (int executor = 0; executor < EXECUTORS; executor++) {
      Path stats = scratch.resolve("stats" + executor);
      assertThat(metric(stats, "foreread_reads_total{outcome=\"hit\"}")).isPositive();
      assertThat(metric(stats, "foreread_prefetch_used_blocks_total{source=\"table\"}"))
          .isGreaterThan(READS * 0.8);
    }
  }
}
