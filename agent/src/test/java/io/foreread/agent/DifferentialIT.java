package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Corners;
import io.foreread.programs.Neighbours;
import io.foreread.programs.Operations;
import io.foreread.programs.Segments;
import io.foreread.programs.Trees;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.OnJava;
import io.foreread.testing.Sabotage;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The same random operations must give the same results with and without the agent. */
class DifferentialIT {
  private static final long FIRST_SEED = Long.getLong("seed", 1);
  private static final long LAST_SEED = FIRST_SEED + Long.getLong("seeds", 28) - 1;
  private static final int STEPS = 1500;
  private static final String WITH_DIRECTORIES =
      "revalidate=never,block-size=4k,memory=1m,dirs=one:two,disk-size=4m";

  @TempDir static Path shared;
  private static List<String> truth;
  @TempDir Path scratch;

  @BeforeAll
  static void runWithoutTheAgent() throws Exception {
    truth = run(Jvm.plain(shared), shared).output();
  }

  private static Ended run(Jvm jvm, Path scratch) throws Exception {
    return jvm.run(Operations.class, scratch.resolve("data"), FIRST_SEED, LAST_SEED, STEPS);
  }

  /** The first line that differs, which begins with its seed and step; null if none does. */
  private static String firstDifference(List<String> lines) {
    return firstDifference(truth, lines);
  }

  private static String firstDifference(List<String> truth, List<String> lines) {
    assertThat(lines).hasSameSizeAs(truth);
    return IntStream.range(0, truth.size())
        .filter(at -> !truth.get(at).equals(lines.get(at)))
        .mapToObj(at -> lines.get(at) + ", but without the agent " + truth.get(at))
        .findFirst()
        .orElse(null);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "revalidate=never,block-size=512,memory=1m",
        WITH_DIRECTORIES,
        "revalidate=1h,record=trace",
        "revalidate=auto,block-size=1k"
      })
  @Tag("slow")
  void theProgramCannotTell(String options) throws Exception {
    Ended run = run(Jvm.serving(scratch, options), scratch);

    assertThat(firstDifference(run.output())).as("rerun with -Dseed=N -Dseeds=1").isNull();
    assertThat(run.errors()).isEmpty();
    assertThat(run.metrics().reads("hit")).isGreaterThan(1000);
    if (options.contains("dirs")) {
      assertThat(run.metrics().get("hits_total", "directory")).isPositive();
    }
  }

  /** On the forgetful mount, files go from being watched to being served under open descriptors. */
  @ParameterizedTest
  @ValueSource(strings = {"kept", "forgetful"})
  void theProgramCannotTellOnASlowMountEither(String pages) throws Exception {
    long last = FIRST_SEED + (LAST_SEED - FIRST_SEED) / 10;
    try (var mount =
        new SlowMount(
            Files.createDirectories(scratch.resolve("data")),
            scratch.resolve("mount"),
            400,
            pages)) {
      List<String> without =
          Jvm.plain(scratch)
              .run(Operations.class, mount.resolve("one"), FIRST_SEED, last, STEPS)
              .output();
      Ended with =
          Jvm.watching(scratch, "block-size=4k")
              .run(Operations.class, mount.resolve("two"), FIRST_SEED, last, STEPS)
              .servedQuietly();

      assertThat(firstDifference(without, with.output())).isNull();
      assertThat(with.metrics().reads("miss")).isPositive();
    }
  }

  /**
   * With {@code immutable} the program breaks its word, which must not matter while only it makes
   * the changes.
   */
  @Test
  void norWhenItRenamesAndDeletesWhatIsBeingLookedUpAndOpenedAhead() throws Exception {
    for (String copy : List.of("one", "two")) {
      Path folder = Files.createDirectories(scratch.resolve("data").resolve(copy));
      for (int number = 0; number < 250; number++) {
        Files.write(
            folder.resolve("file" + Integer.toString(number * 7919, 36) + "x"),
            Fixtures.bytes(3000, number));
      }
    }
    Fixtures.backdate(scratch.resolve("data"));
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 1000)) {
      List<String> without =
          Jvm.plain(scratch).run(Trees.class, "racing", mount.resolve("one"), FIRST_SEED).output();
      Ended with =
          Jvm.watching(scratch, "immutable=mount")
              .run(Trees.class, "racing", mount.resolve("two"), FIRST_SEED)
              .servedQuietly();

      assertThat(firstDifference(without, with.output())).isNull();
      assertThat(with.metrics().get("names_used_total", "open")).isPositive();
      assertThat(with.metrics().get("handed_descriptors_total")).isPositive();
    }
  }

  @ParameterizedTest
  @CsvSource({"ram.Ram, invalidate", "file.FileVersion, markWritten"})
  @Tag("slow")
  void theComparisonFailsWhenAnInvalidationIsTakenOut(String type, String method) throws Exception {
    Path broken = Sabotage.skip(scratch, "io.foreread.cache." + type, method);
    Ended run = run(Jvm.serving(scratch, WITH_DIRECTORIES).jar(broken), scratch);

    assertThat(firstDifference(run.output())).startsWith("seed ");
  }

  @Test
  @OnJava(from = 22)
  void closedAndConfinedSegmentsFailAsTheyWouldAnyway() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 100_000, 1);

    assertThat(Jvm.serving(scratch).run(Segments.class, file).servedQuietly().output())
        .isEqualTo(Jvm.plain(scratch).run(Segments.class, file).output());
  }

  @Test
  @OnJava(from = 22)
  void aMappingThatNeverEndsIsAsWithoutTheAgent() throws Exception {
    rareCornersAreAsWithoutTheAgent("endless-mapping");
  }

  @ParameterizedTest
  @ValueSource(strings = {"asynchronous-direct", "into-cut-mapping"})
  void rareCornersAreAsWithoutTheAgent(String corner) throws Exception {
    Ended without =
        Jvm.plain(scratch)
            .flags("--enable-native-access=ALL-UNNAMED")
            .run(Corners.class, corner, Fixtures.dataFile(scratch, "one", 100_000, 1));
    Ended with =
        Jvm.serving(scratch, "revalidate=never")
            .flags("--enable-native-access=ALL-UNNAMED")
            .run(Corners.class, corner, Fixtures.dataFile(scratch, "two", 100_000, 1));
    assertThat(with.servedQuietly().output()).isEqualTo(without.output());
  }

  @Test
  void standardInputPipesDevicesProcfsAndDirectChannelsKeepWorking() throws Exception {
    Path file = Fixtures.dataFile(scratch, "file", 100_000, 1);
    Ended with =
        Jvm.serving(scratch, "include=/")
            .input(file)
            .run(Neighbours.class, "special", file)
            .servedQuietly();

    assertThat(with.output())
        .isEqualTo(Jvm.plain(scratch).input(file).run(Neighbours.class, "special", file).output());
    assertThat(with.output().get(1)).contains(Fixtures.expected(file, 100, 100), "false, through");
  }
}
