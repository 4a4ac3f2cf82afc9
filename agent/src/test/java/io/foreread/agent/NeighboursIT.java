package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Neighbours;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NeighboursIT {
  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", 100_000, 1);
  }

  private static String locationOf(Class<?> type) throws Exception {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }

  @Test
  void theProgramCannotSeeTheAgentsClassesOrLibraries() throws Exception {
    Ended run =
        Jvm.serving(scratch)
            .classPath(locationOf(Neighbours.class))
            .run(Neighbours.class, "visible", file);

    assertThat(run.servedQuietly().output()).containsExactly("true", "[]");
  }

  @Test
  void theProgramsOwnByteBuddyAndMicrometerAreItsAlone() throws Exception {
    Ended run = Jvm.serving(scratch).run(Neighbours.class, "libraries", file);

    assertThat(run.output()).containsExactly("true", "made [own_total 1.0]");
    assertThat(run.metrics().text()).doesNotContain("own_total");
    assertThat(run.metrics().reads("hit")).isPositive();
  }

  @Test
  void theProgramCanStillChooseItsLogManagerAfterAScrape() throws Exception {
    int port = Metrics.freePort();
    Ended run = Jvm.serving(scratch, "port=" + port).run(Neighbours.class, "logging", file, port);

    assertThat(run.servedQuietly().output()).containsExactly("true", "OwnLogManager");
  }

  @Test
  void flightRecorderKeepsItsEventsAndTheAgentItsHooks() throws Exception {
    Ended run = Jvm.serving(scratch, "revalidate=never").run(Neighbours.class, "jfr", file);

    assertThat(run.servedQuietly().output())
        .containsExactly("true", "42 43 [jdk.FileRead, jdk.FileWrite]");
  }

  @Test
  void itRunsOnEitherSideOfJacoco() throws Exception {
    String jacoco =
        "-javaagent:" + locationOf(Class.forName("org.jacoco.agent.rt.RT")) + "=destfile=coverage";
    Ended after =
        Jvm.serving(scratch, "include=/").flags(jacoco).run(Neighbours.class, "nothing", file);
    Ended before =
        Jvm.serving(scratch, "include=/")
            .launch(
                List.of(jacoco, "-cp", locationOf(Neighbours.class), Neighbours.class.getName()),
                "nothing",
                file)
            .finish();

    assertThat(after.servedQuietly().output())
        .isEqualTo(before.servedQuietly().output())
        .containsExactly("true", "nothing");
    assertThat(scratch.resolve("coverage")).isNotEmptyFile();
  }

  @Test
  void aModularApplicationGetsHitsAndMetrics() throws Exception {
    Path source = Files.createDirectories(scratch.resolve("source/app"));
    Files.writeString(source.resolveSibling("module-info.java"), "module app {}");
    Files.writeString(
        source.resolve("Main.java"),
        """
        package app;
        public class Main {
          public static void main(String[] a) throws Exception {
            for (int i = 0; i < 2; i++) System.out.println(java.nio.file.Files.readAllBytes(java.nio.file.Path.of(a[0])).length);
          }
        }
        """);
    int compiled =
        ToolProvider.findFirst("javac")
            .orElseThrow()
            .run(
                System.out,
                System.err,
                "-d",
                scratch.resolve("app").toString(),
                source.resolveSibling("module-info.java").toString(),
                source.resolve("Main.java").toString());
    Ended run =
        Jvm.serving(scratch).launch(List.of("-p", "app", "-m", "app/app.Main"), file).finish();

    assertThat(compiled).isZero();
    assertThat(run.servedQuietly().output()).containsExactly("100000", "100000");
  }

  @Test
  void aSecondCopyStandsAsideWithOneLine() throws Exception {
    String copy =
        "-javaagent:" + Files.copy(Jvm.JAR, scratch.resolve("copy.jar")) + "=prefetch=off";
    Ended run =
        Jvm.serving(scratch)
            .launch(
                List.of(copy, "-cp", locationOf(Neighbours.class), Neighbours.class.getName()),
                "nothing",
                file)
            .finish();

    assertThat(run.errors()).singleElement().asString().contains("already running");
    assertThat(run.metrics().reads("hit")).isPositive();
  }
}
