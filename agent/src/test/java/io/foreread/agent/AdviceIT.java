package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Puppet;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.OnJava;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Follows each kind of advice, as the status words it, and counts the calls that wait. A count does
 * not depend on the machine's speed, as a time would.
 */
@Tag("slow")
@SuppressWarnings("try") // A mount is used by being there.
class AdviceIT {
  private static final String SCATTERED = "blocks mount/file 300 7";

  @TempDir Path scratch;
  private String pages = "kept";
  private String status;
  private Path runtime = Path.of(System.getProperty("java.home"));

  @BeforeEach
  void createFile() throws Exception {
    Fixtures.dataFile(scratch, "file", 32 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
  }

  /** Runs jobs on a cold mount, and returns how many calls have waited. */
  private double run(String options, String... jobs) throws Exception {
    Metrics metrics;
    try (var mount =
        new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 5000, pages)) {
      metrics =
          Jvm.watching(scratch, options)
              .runtime(runtime)
              .onceStarted()
              .run(Puppet.class, (Object[]) jobs)
              .metrics();
    }
    status = String.join("\n", Jvm.plain(scratch).tool("status", "state").output());
    return metrics.get("stall_seconds_count");
  }

  /** The options in the status that begin with a key, up to the words that follow them. */
  private String advised(String key) {
    Matcher found =
        Pattern.compile("to change: (?:.*; or )?(" + key + "=\\S+?)[,;]?(\\s|$)").matcher(status);
    assertThat(found.find()).as(status).isTrue();
    return found.group(1).replace("LOCAL_FOLDER", "cache");
  }

  private void forgetTheTable() throws Exception {
    Files.deleteIfExists(scratch.resolve("state/table.foreread"));
  }

  private String[] smallFiles() throws Exception {
    Files.createDirectories(scratch.resolve("data/small"));
    var names =
        IntStream.range(0, 120)
            .mapToObj(number -> "small/f" + Integer.toHexString(number * 0x9E3779B9))
            .collect(Collectors.toList());
    for (String name : names) {
      Fixtures.dataFile(scratch, name, 3000, 1);
    }
    Fixtures.backdate(scratch.resolve("data"));
    return names.stream()
        .map(name -> "whole " + scratch.resolve("mount/" + name))
        .toArray(String[]::new);
  }

  @Test
  void runningAgainIsAdvisedOnlyAfterTheFirstRunAndInTheEndThereIsNothingMoreToGain()
      throws Exception {
    double first = run("fill=off", SCATTERED);
    assertThat(status).contains("its reads were not predicted", "run again");

    assertThat(run("fill=off", SCATTERED)).isLessThan(first / 2);
    assertThat(status).doesNotContain("run again");
    run("fill=off", "blocks mount/file 300 8");
    assertThat(status).doesNotContain("run again");
    run("preload=mount/file", SCATTERED);
    assertThat(status).contains("it was preloaded", "no more to gain");
  }

  @ParameterizedTest
  @CsvSource({"fill=off, preload", "fill=off, fill", "'fill=off,prefetch=off', prefetch"})
  void anOptionThatIsNamedRemovesMostStalls(String options, String key) throws Exception {
    double before = run(options, SCATTERED);
    String change = advised(key);
    if (!key.equals("prefetch")) {
      forgetTheTable();
    }

    assertThat(run(options + "," + change, SCATTERED)).isLessThan(before / 2);
  }

  @Test
  void aFileOutsideIncludeIsNamedAndTheSystemsOwnAreNot() throws Exception {
    run("include=data", SCATTERED);
    Matcher path = Pattern.compile("to change: add (\\S+) to include").matcher(status);
    assertThat(path.find()).as(status).isTrue();
    assertThat(status).doesNotContain("/usr");

    assertThat(run("include=" + path.group(1), SCATTERED)).isBetween(1.0, 150.0);
  }

  @ParameterizedTest
  @CsvSource({
    "max-rate=1m, max-rate=200m",
    "max-requests=5, max-requests=5000",
    "page-cache=1m, page-cache=64m"
  })
  void aLimitThatHoldsPrefetchesBackIsNamed(String low, String high) throws Exception {
    double before = run(low, SCATTERED);
    assertThat(status).contains("to change: raise " + low.substring(0, low.indexOf('=')));
    forgetTheTable();

    assertThat(run(high, SCATTERED)).isLessThan(before / 2);
  }

  @Test
  void smallFilesNeedImmutableAndNames() throws Exception {
    String[] jobs = smallFiles();
    double before = run("names=off", jobs);
    run("names=off," + advised("names"), jobs);
    assertThat(status).contains("immutable does not name it").doesNotContain("another host");
    String change = advised("immutable");

    assertThat(change).isEqualTo("immutable=" + scratch.resolve("mount/small"));
    assertThat(run(change, jobs)).isLessThan(before / 2);
  }

  @Test
  void smallFilesInANewOrderCanBePreloaded() throws Exception {
    String[] jobs = smallFiles();
    double before = run("immutable=mount", jobs);
    String change = advised("preload");
    forgetTheTable();

    assertThat(run("immutable=mount," + change, jobs)).isLessThan(before * 0.75);
  }

  @Test
  void aMountThatKeepsNoPagesNeedsImmutable() throws Exception {
    pages = "uncached";
    double before = run("", SCATTERED, SCATTERED);

    assertThat(run(advised("immutable"), SCATTERED, SCATTERED)).isLessThan(before / 2);
  }

  @ParameterizedTest
  @CsvSource({"blocks mount/file 300 7", "peek mount/file 200 7"})
  void directoriesKeepTheDataForTheNextRun(String job) throws Exception {
    double before = run("fill=off", job);
    String options = "fill=off," + advised("dirs");
    assertThat(options.contains("copies=on")).isEqualTo(job.startsWith("peek"));
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 5000)) {
      assertThat(Jvm.plain(scratch).tool("warm", "--options", options, "mount/file").exit())
          .isZero();
    }
    forgetTheTable();

    assertThat(run(options, job)).isLessThan(before / 4);
  }

  @Test
  void aServedFileThatDoesNotFitNeedsMoreMemory() throws Exception {
    pages = "uncached";
    double before = run("immutable=mount,memory=8m", SCATTERED, SCATTERED);
    assertThat(status).contains("raise memory");
    forgetTheTable();
    assertThat(run("immutable=mount,memory=128m", SCATTERED, SCATTERED)).isLessThan(before / 2);
  }

  @Test
  @OnJava(to = 17)
  void aRuntimeWithoutSystemCallsNeedsTheModuleThatIsNamed() throws Exception {
    runtime = Fixtures.linkedRuntime(scratch.resolve("small"), "java.instrument");
    double before = run("", SCATTERED);
    Matcher module = Pattern.compile("to change: add the module ([a-z.]+)").matcher(status);
    assertThat(module.find()).as(status).isTrue();
    runtime =
        Fixtures.linkedRuntime(scratch.resolve("larger"), "java.instrument," + module.group(1));
    forgetTheTable();
    assertThat(run("", SCATTERED)).isLessThan(before / 2);
  }
}
