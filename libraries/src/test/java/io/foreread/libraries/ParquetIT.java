package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.buckets.S3Service;
import io.foreread.testing.SlowMount;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** First runs of parquet-java over files that the agent has never seen. */
class ParquetIT {
  private static final int FILES = 24;
  private static final int BLOCK = 16 << 10;

  /** The blocks of one number's column in one file. */
  private static final int COLUMN_BLOCKS = 4 * ParquetWriters.GROUP_ROWS * Long.BYTES / BLOCK;

  enum Route {
    S3A,
    MOUNT,
    IMMUTABLE_MOUNT
  }

  @TempDir Path scratch;
  private final List<String> names = new ArrayList<>();

  /** The files that the store was asked for, or of which the page cache has held any part. */
  private final List<String> touched = new ArrayList<>();

  private Path table() {
    return scratch.resolve("store/lake/table");
  }

  private void write(ParquetWriters writer, IntFunction<String> naming) throws Exception {
    Path first = scratch.resolve("first");
    writer.write(first);
    names.addAll(IntStream.range(0, FILES).mapToObj(naming).sorted().toList());
    for (String name : names) {
      Path file = Files.copy(first, Files.createDirectories(table()).resolve(name));
      Files.setLastModifiedTime(file, FileTime.fromMillis(1_000_000_000));
    }
  }

  private String query(String columns, int step, int from, int to) {
    return columns + "/" + step + "/" + String.join(",", names.subList(from, to));
  }

  private Forked read(String options, String endpoint, String folder, String... threads)
      throws Exception {
    var words = new ArrayList<>(List.of(ParquetReads.class.getName(), endpoint, folder));
    words.addAll(List.of(threads));
    return Forked.start(scratch, Library.S3A, options, words.toArray(String[]::new));
  }

  /** Runs queries with the agent, which must give the same results as without it. */
  private Forked run(Route route, String... threads) throws Exception {
    List<String> truth;
    try (Forked plain = read(null, "none", table().toString(), threads)) {
      truth = plain.finish();
    }
    Path point = scratch.resolve("mount");
    String options =
        "fill=off,include=s3://lake:"
            + point
            + (route == Route.IMMUTABLE_MOUNT ? ",immutable=" + point : "");
    try (var store = new S3Service(scratch.resolve("store"), Duration.ofMillis(20), 100);
        var mount = new SlowMount(table(), point, 20_000);
        Forked program =
            read(
                options,
                store.url(),
                route == Route.S3A ? "s3a://lake/table" : point.toString(),
                threads)) {
      assertThat(program.finish()).hasSize(threads.length).isEqualTo(truth);
      assertThat(program.warnings()).isEmpty();
      for (String name : names) {
        if (store.wasAskedFor("table/" + name) || mount.cachedBytes(name) > 0) {
          touched.add(name);
        }
      }
      return program;
    }
  }

  private static long used(Forked program) {
    return program.metric("prefetch_used_blocks_total", "index");
  }

  private static long issued(Forked program) {
    return program.metric("prefetch_issued_blocks_total", "index");
  }

  @ParameterizedTest
  @CsvSource({"PARQUET_JAVA, S3A", "DUCKDB, S3A", "PARQUET_JAVA, MOUNT", "DUCKDB, IMMUTABLE_MOUNT"})
  void theColumnsThatAreReadArePrefetchedAndFewOthers(ParquetWriters writer, Route route)
      throws Exception {
    write(writer, "part-%05d.parquet"::formatted);

    Forked program = run(route, query("b,city,place,tags", 1, 0, FILES));

    assertThat(used(program)).isGreaterThan(5 * COLUMN_BLOCKS * FILES * 6 / 10);
    assertThat(issued(program)).isLessThan(5 * COLUMN_BLOCKS * FILES * 13 / 10);
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "MOUNT"})
  void twoThreadsChangeTheirQueriesAndSkipRowGroupsAtLittleCost(Route route) throws Exception {
    write(ParquetWriters.PARQUET_JAVA, "%06d_0"::formatted);

    Forked program =
        run(
            route,
            query("a", 1, 0, FILES) + " " + query("c,e", 2, 0, FILES),
            query("b,d", 2, 0, FILES) + " " + query("f", 1, 0, FILES));

    assertThat(used(program)).isGreaterThan(4 * COLUMN_BLOCKS * FILES / 2);
    assertThat(issued(program)).isLessThan(4 * COLUMN_BLOCKS * FILES * 14 / 10);
  }

  @ParameterizedTest
  @EnumSource(names = {"MOUNT", "IMMUTABLE_MOUNT"})
  void theNextFilesOnAMountAreTouchedOnlyIfTheyAreImmutable(Route route) throws Exception {
    write(ParquetWriters.PARQUET_JAVA, "part-%05d.parquet"::formatted);

    Forked program = run(route, query("b", 1, 0, FILES / 2));

    assertThat(used(program)).isPositive();
    assertThat(touched.contains(names.get(FILES / 2))).isEqualTo(route == Route.IMMUTABLE_MOUNT);
  }

  @Test
  void objectsWithoutNumbersAreFetchedAheadInTheOrderOfTheirListing() throws Exception {
    write(
        ParquetWriters.PARQUET_JAVA,
        file -> "" + (char) ('a' + file) + (char) ('z' - file) + ".parquet");

    Forked program = run(Route.S3A, query("b", 1, 0, FILES / 2));

    assertThat(used(program)).isPositive();
    assertThat(touched).contains(names.get(FILES / 2));
  }

  @ParameterizedTest
  @EnumSource(names = {"S3A", "MOUNT"})
  void aDamagedFooterGivesTheReadersOwnErrorAndTheOtherFilesAreHelped(Route route)
      throws Exception {
    write(ParquetWriters.PARQUET_JAVA, "part-%05d.parquet"::formatted);
    for (int file = 1; file <= 3; file++) {
      try (var damaged =
          new RandomAccessFile(table().resolve(names.get(3 * file)).toFile(), "rw")) {
        // The magic number, the length, and the description of a row group.
        damaged.seek(damaged.length() - List.of(4, 8, 1500).get(file - 1));
        damaged.writeInt(-2);
      }
    }

    assertThat(used(run(route, query("b", 1, 0, FILES)))).isGreaterThan(COLUMN_BLOCKS * FILES / 3);
  }
}
