package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.Corners;
import io.foreread.programs.Neighbours;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.OnJava;
import io.foreread.testing.Running;
import io.foreread.testing.Sabotage;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FailOpenIT {
  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", 8 << 20, 1);
  }

  /** Runs a job, and requires the right bytes. */
  private Ended job(Jvm jvm) throws Exception {
    Ended run =
        jvm.run(
            Puppet.class,
            "blocks " + file + " 100 7",
            "blocks " + file + " 100 7",
            "whole " + file);
    assertThat(run.output())
        .containsExactly(
            Puppet.expectedBlocks(file, 100, 7),
            Puppet.expectedBlocks(file, 100, 7),
            Fixtures.expected(file, 0, 8 << 20));
    return run;
  }

  @ParameterizedTest
  @CsvSource({
    "io.foreread.cache.serve.Reader, noteUse",
    "io.foreread.predictor.stream.Streams, follow",
    "io.foreread.cache.serve.FrameLoad, readOrigin",
    "io.foreread.cache.file.FileTable, open"
  })
  void anInternalErrorPrintsOneWarning(String type, String method) throws Exception {
    Ended run = job(Jvm.serving(scratch).jar(Sabotage.crash(scratch, type, method)));

    assertThat(run.errors())
        .singleElement()
        .asString()
        .startsWith("foreread: passing all reads through")
        .contains(method);
    assertThat(run.metrics().get("active")).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "Bindings, truncate0, truncateX, truncateX is missing",
    "Bindings, sun.nio.fs.UnixChannelFactory, sun.nio.fs.UnixFileAttributes, no call of"
  })
  void aMissingHookMakesItStandDown(String type, String right, String wrong, String message)
      throws Exception {
    Ended run =
        job(
            Jvm.serving(scratch)
                .jar(
                    Sabotage.misspell(scratch, "io.foreread.agent.install." + type, right, wrong)));

    assertThat(run.errors())
        .singleElement()
        .asString()
        .startsWith("foreread: standing down on Java")
        .contains(message);
  }

  @ParameterizedTest
  @CsvSource({
    "cache.OpenFile, hasCachedBytes",
    "cache.OpenFile, locked",
    "cache.ReadCache, emptied",
    "agent.intercept.Mappings, end",
    "agent.intercept.Descriptors, remove"
  })
  void anErrorAfterACallHasTakenEffectNeverReachesTheProgram(String type, String method)
      throws Exception {
    Ended run =
        Jvm.serving(scratch)
            .jar(Sabotage.crash(scratch, "io.foreread." + type, method))
            .run(Corners.class, "effects", file);
    assertThat(run.output()).containsExactly("offset 2, locked true, byte 7");
    assertThat(run.errors()).singleElement().asString().contains(method);
  }

  @Test
  void anotherOperatingSystemMakesItStandDown() throws Exception {
    assertThat(job(Jvm.serving(scratch).flags("-Dos.name=Plan9")).errors())
        .singleElement()
        .asString()
        .contains("only Linux", "Plan9");
  }

  private Ended underAPolicy(boolean agentTrusted) throws Exception {
    Files.writeString(
        scratch.resolve("policy"),
        """
      grant { permission java.io.FilePermission "%s", "read"; };
      grant codeBase "%s" { permission java.security.AllPermission; };
      """
            .formatted(file, (agentTrusted ? Jvm.JAR : scratch.resolve("other.jar")).toUri()));
    return job(
        Jvm.serving(scratch).flags("-Djava.security.manager", "-Djava.security.policy=policy"));
  }

  @Test
  @OnJava(to = 23)
  void aPolicyThatTrustsTheAgentNeedNotTrustTheProgram() throws Exception {
    Ended run = underAPolicy(true);

    assertThat(run.errors()).noneMatch(line -> line.startsWith("foreread"));
    assertThat(run.metrics().reads("hit")).isPositive();
  }

  @Test
  @OnJava(to = 23)
  void aSecurityManagersRefusalCostsOneLine() throws Exception {
    assertThat(underAPolicy(false).errors())
        .filteredOn(line -> !line.startsWith("WARNING"))
        .singleElement()
        .asString()
        .startsWith("foreread: ")
        .contains("access denied");
  }

  @Test
  void badOptionsAreNamedAndTheRestApply() throws Exception {
    Ended run = job(Jvm.serving(scratch, "prot=9464", "placement=diagonal"));

    assertThat(run.errors())
        .satisfiesExactlyInAnyOrder(
            line -> assertThat(line).contains("'prot'", "nearest is 'port'"),
            line -> assertThat(line).contains("placement=diagonal", "expected one of striped"));
    assertThat(run.metrics().reads("hit")).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"/proc/nowhere", "/dev/null"})
  void aHomeThatCannotBeWrittenCostsOnlyTheTable(String home) throws Exception {
    Ended run = job(Jvm.withAgent(scratch, "engage=always,include=data").environment("HOME", home));

    assertThat(run.errors())
        .singleElement()
        .asString()
        .contains("cannot save the learned table", home);
    assertThat(run.metrics().reads("hit")).isPositive();
  }

  @Test
  void aSmallHeapStillHasALargeCache() throws Exception {
    Ended run =
        Jvm.serving(scratch, "memory=1g", "dirs=one")
            .flags("-Xmx16m")
            .run(Puppet.class, "blocks " + file + " 500 7", "blocks " + file + " 500 7");

    assertThat(run.servedQuietly().metrics().reads("hit")).isGreaterThanOrEqualTo(500);
  }

  @Test
  void theProgramKeepsAllOfItsDirectMemory() throws Exception {
    Path small = Fixtures.dataFile(scratch, "small", 1 << 20, 2);
    Ended run =
        Jvm.serving(scratch, "dirs=one")
            .flags("-XX:MaxDirectMemorySize=65536")
            .run(Neighbours.class, "direct", small, 65_536 - 1024);

    assertThat(run.servedQuietly().output()).containsExactly("true", "64512");
  }

  @Test
  void aContainersLimitBoundsTheMemory() throws Exception {
    assumeTrue(Fixtures.succeeds("unshare", "-m", "true"), "needs a mount namespace");
    // The JVM alone sees these files in place of the kernel's, in both versions' layouts.
    Path groups = Files.createDirectories(scratch.resolve("groups/memory")).getParent();
    Files.writeString(groups.resolve("memory.max"), "268435456\n");
    Files.writeString(groups.resolve("memory/memory.limit_in_bytes"), "268435456\n");
    Path large = Fixtures.dataFile(scratch, "large", 200 << 20, 2);
    Jvm contained =
        Jvm.serving(scratch, "memory=2g")
            .flags("-Xmx64m", "-XX:-UseContainerSupport")
            .after("set -- unshare -m \"$@\"")
            .after("mount --bind " + groups + " /sys/fs/cgroup");

    try (Running program = contained.start(Puppet.class)) {
      program.ask("blocks", large, 10_000, 7);
      assertThat(program.peakResidentBytes()).isLessThan(256 << 20);
      Ended run = program.finish();
      assertThat(run.errors())
          .singleElement()
          .asString()
          .contains("memory=2g does not fit", "256 MiB");
      assertThat(run.metrics().get("ram_used_bytes")).isBetween(45e6, 100e6);
    }
  }

  @Test
  void anOriginErrorReachesTheProgramButAPrefetchsDoesNot() throws Exception {
    Files.copy(file, file.resolveSibling("bad.eio"));
    var outputs = new ArrayList<List<String>>();
    for (Jvm jvm : List.of(Jvm.plain(scratch), Jvm.serving(scratch, "include=mount"))) {
      try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 200)) {
        // Up to the edge, where the prefetches are already failing, then over it and back.
        IntStream blocks = IntStream.concat(IntStream.range(0, 66), IntStream.of(5, 200, 6));
        Ended run =
            jvm.run(
                Puppet.class,
                blocks
                    .mapToObj(
                        block ->
                            "read "
                                + mount.resolve("bad.eio")
                                + " "
                                + block * Fixtures.BLOCK
                                + " 16384")
                    .toArray());
        outputs.add(run.output());
        assertThat(run.errors()).isEmpty();
      }
    }

    assertThat(outputs.get(1)).isEqualTo(outputs.get(0));
    assertThat(outputs.get(1).subList(0, 64)).noneMatch(line -> line.contains("Exception"));
    assertThat(outputs.get(1).get(64)).isEqualTo("java.io.IOException: Input/output error");
  }

  @Test
  void aHungOriginHoldsUpNeitherOtherDevicesNorTheExit() throws Exception {
    Files.copy(file, file.resolveSibling("stuck.hang"));
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 200);
        var other = new SlowMount(file.getParent(), scratch.resolve("other"), 5000);
        Running program =
            Jvm.serving(scratch, "include=mount:other,fill=off").start(Puppet.class)) {
      program.ask("read", mount.resolve("stuck.hang"), 0, 100);
      program.ask("hint", mount.resolve("stuck.hang"), 2 << 20, 4 << 20);
      program.ask("cancel", "all");

      assertThat(program.ask("blocks", other.resolve(file.getFileName().toString()), 300, 7, 1))
          .isEqualTo(Puppet.expectedBlocks(file, 300, 7));
      assertThat(program.ask("close", mount.resolve("stuck.hang"))).isEqualTo("ok");
      assertThat(
              program.finish().servedQuietly().metrics().get("prefetch_used_blocks_total", "hint"))
          .isGreaterThan(250);
    }
  }
}
