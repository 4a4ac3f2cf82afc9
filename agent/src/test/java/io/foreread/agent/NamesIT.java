package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Puppet;
import io.foreread.programs.Trees;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Look-ups, listings and opens ahead of programs with many small files. */
@SuppressWarnings("try") // A mount is used by being there.
class NamesIT {
  private static final int FILES = 150;

  @TempDir Path scratch;

  private void write(String name, int bytes) throws IOException {
    Path file = scratch.resolve("data").resolve(name);
    Files.createDirectories(file.getParent());
    Files.write(file, Fixtures.bytes(bytes, name.hashCode()));
  }

  /** Names that have no number to go by. */
  private static String word(int number) {
    return Integer.toString(number * 7919 + 50_000, 26)
        .chars()
        .mapToObj(digit -> Character.toString('a' + Character.digit(digit, 26)))
        .collect(Collectors.joining());
  }

  private void tree() throws IOException {
    for (int number = 0; number < FILES; number++) {
      write(
          "tree/" + word(number % 2) + "/" + word(number % 6) + "/" + word(number) + ".txt", 3000);
    }
  }

  private void parts() throws IOException {
    for (int number = 0; number < FILES; number++) {
      write("tree/part-%05d".formatted(number), 3000);
    }
  }

  /** Runs on a fresh mount, and requires that the program saw what it sees without the agent. */
  private Metrics run(Jvm jvm, String way, String... flags) throws Exception {
    Fixtures.backdate(scratch.resolve("data"));
    List<String> truth =
        Jvm.plain(scratch).flags(flags).run(Trees.class, way, "data/tree").output();
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000)) {
      Ended run = jvm.onceStarted().flags(flags).run(Trees.class, way, "mount/tree").quietly();
      assertThat(run.output()).isNotEmpty().isEqualTo(truth);
      return run.metrics();
    }
  }

  private Jvm immutable(String... options) {
    return Jvm.watching(scratch, "immutable=mount," + String.join(",", options));
  }

  private Jvm traced(String... options) throws Exception {
    assumeTrue(
        Fixtures.succeeds("strace", "-o", scratch.resolve("calls").toString(), "true"),
        "needs strace");
    return immutable(options)
        .after("set -- strace -f --seccomp-bpf -e trace=%file -o calls \"$@\"");
  }

  /**
   * The traced calls that name something on the mount by its absolute path, as only the agent does.
   */
  private List<String> agentsCalls() throws IOException {
    return Files.readAllLines(scratch.resolve("calls")).stream()
        .filter(line -> line.contains("\"" + scratch.resolve("mount") + "/"))
        .toList();
  }

  @Test
  void aWalkIsRunAheadOfIntoTheFoldersToCome() throws Exception {
    tree();

    Metrics metrics = run(immutable(), "walk");

    assertThat(metrics.get("names_used_total", "look_up")).isGreaterThan(FILES / 2);
    assertThat(metrics.get("names_used_total", "list")).isPositive();
    assertThat(metrics.get("hits_total", "page_cache")).isPositive();
    assertThat(metrics.get("handed_descriptors_total")).isPositive();
    assertThat(metrics.get("route_stall_seconds_total", "look_up")).isPositive();
    assertThat(metrics.get("route_stall_seconds_total", "open")).isPositive();
  }

  @Test
  void withNamesOffNothingIsTouchedBeforeTheProgramDoes() throws Exception {
    parts();
    run(immutable(), "shuffled");
    Metrics metrics = run(traced("names=off"), "shuffled");

    assertThat(metrics.get("route_stall_seconds_total", "open")).isPositive();
    assertThat(agentsCalls()).noneMatch(line -> line.contains("/tree"));
  }

  @Test
  void whatIsNotImmutableIsLeftAloneEvenIfItsOrderHasBeenLearned() throws Exception {
    parts();
    run(immutable(), "shuffled");

    Metrics metrics = run(traced("immutable=none"), "shuffled");

    assertThat(metrics.get("route_stall_seconds_total", "open")).isPositive();
    assertThat(agentsCalls()).noneMatch(line -> line.contains("part-"));
  }

  @Test
  void aFileThatTheProgramIsWritingIsNotOpened() throws Exception {
    parts();
    Fixtures.backdate(scratch.resolve("data"));
    Stream<String> reads =
        IntStream.range(0, 100).mapToObj("whole mount/tree/part-%05d"::formatted);
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000)) {
      traced()
          .run(
              Puppet.class,
              Stream.concat(Stream.of("open mount/tree/part-00100"), reads).toArray());
    }
    assertThat(agentsCalls())
        .anyMatch(line -> line.matches(".*open.*part-00101.*"))
        .noneMatch(line -> line.matches(".*open.*part-00100.*"));
  }

  @Test
  void forAProgramThatOnlyAsksAboutFilesNoneIsOpened() throws Exception {
    tree();

    Metrics metrics = run(immutable(), "sizes");

    assertThat(metrics.get("names_used_total", "look_up")).isGreaterThan(FILES / 2);
    assertThat(metrics.get("names_issued_total", "open")).isZero();
  }

  @Test
  void aSortedWalkThroughJavaIoTakesOverDescriptorsOfTheOneTypeThatItReads() throws Exception {
    tree();
    for (int number = 0; number < FILES; number++) {
      write(
          "tree/" + word(number % 2) + "/" + word(number % 6) + "/" + word(number) + ".class",
          3000);
    }

    Metrics metrics = run(Jvm.watching(scratch, "immutable=mount/tree"), "sorted");

    assertThat(metrics.get("handed_descriptors_total")).isGreaterThan(FILES / 3);
    assertThat(metrics.get("names_issued_total", "open")).isLessThan(FILES * 1.25);
  }

  @Test
  void noDescriptorIsHandedOverFromAFolderThatTheJdkOnlyBelievesToBeTheWorkingOne()
      throws Exception {
    tree();
    Files.move(scratch.resolve("data/tree"), scratch.resolve("tree"));
    tree();
    try (Stream<Path> files = Files.walk(scratch.resolve("tree"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Files.write(
            Files.createDirectories(
                    scratch.resolve("data/real").resolve(scratch.relativize(file.getParent())))
                .resolve(file.getFileName()),
            new byte[7]);
      }
    }
    try (var mount = new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000)) {
      Ended run =
          Jvm.watching(scratch, "immutable=" + scratch.resolve("mount"))
              .after("cd mount/real")
              .flags("-Duser.dir=" + scratch.resolve("mount"))
              .run(Trees.class, "sorted", "tree");

      assertThat(run.output())
          .hasSize(FILES)
          .allMatch(line -> line.endsWith(Fixtures.checksum(new byte[7], 0, 7)));
      assertThat(run.metrics().get("names_issued_total", "open")).isPositive();
    }
  }

  @Test
  void onlyAHeaderAndAFooterAreFetchedIfOnlyThoseAreRead() throws Exception {
    for (int number = 0; number < 60; number++) {
      write("tree/" + word(number), 1 << 19);
    }

    Metrics metrics = run(immutable(), "ends");

    assertThat(metrics.get("hits_total", "page_cache"))
        .isGreaterThan(metrics.get("names_used_total", "open"));
    assertThat(metrics.get("origin_bytes_total", "name")).isBetween(1.0, 60.0 * (32 << 10));
  }

  @Test
  void aProgramThatListsAndThenTouchesLittleCostsLittle() throws Exception {
    for (int number = 0; number < 1000; number++) {
      write("tree/" + word(number), 10);
    }

    assertThat(run(immutable(), "few").get("names_issued_total", "look_up")).isLessThan(40);
  }

  @Test
  void numberedNamesAreFollowedUpToTheLastAndNoFurther() throws Exception {
    parts();

    assertThat(run(traced(), "numbered").get("names_used_total", "open")).isPositive();
    assertThat(agentsCalls())
        .anyMatch(line -> line.contains("part-00149"))
        .noneMatch(line -> line.contains("part-00150"));
  }

  @Test
  void aLearnedNameThatIsGoneDoesNotEndTheWorkAhead() throws Exception {
    parts();
    run(immutable(), "shuffled");
    var order = new ArrayList<>(IntStream.range(0, FILES).boxed().toList());
    Collections.shuffle(order, new Random(1));
    Files.delete(scratch.resolve("data/tree/part-%05d".formatted(order.get(40))));

    Metrics metrics = run(immutable(), "shuffled", "-Dwithout=" + order.get(40));

    assertThat(metrics.get("names_used_total", "look_up")).isGreaterThan(FILES / 3);
  }

  @Test
  void nothingIsOpenedThatIsExcludedOrALinkOrAPipe() throws Exception {
    tree();
    write("outside/secret", 10);
    for (int number = 0; number < 6; number++) {
      Path folder = scratch.resolve("data/tree/" + word(number % 2) + "/" + word(number));
      Files.createSymbolicLink(folder.resolve("link.txt"), Path.of("../../../outside"));
      Files.write(folder.resolve("private.txt"), new byte[10]);
      assertThat(Fixtures.succeeds("mkfifo", folder.resolve("pipe.txt").toString())).isTrue();
    }

    Metrics metrics = run(traced("exclude=private.*"), "walk");

    assertThat(metrics.get("names_issued_total", "open")).isPositive();
    assertThat(agentsCalls())
        .noneMatch(
            line -> line.matches(".*(outside|private|link.txt/).*|.*open.*(pipe|link).txt.*"));
  }
}
