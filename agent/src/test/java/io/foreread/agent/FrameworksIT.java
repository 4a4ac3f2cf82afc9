package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.hints.Hints;
import io.foreread.programs.Frameworks;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Programs whose framework notices what the agent does on their threads. */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class FrameworksIT {
  private static final String BYTES_READ = "30000";

  @TempDir Path scratch;

  private SlowMount mount() throws Exception {
    Fixtures.dataFile(scratch, "file", 8 << 20, 1);
    Fixtures.backdate(scratch.resolve("data"));
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 2000);
  }

  private static String locationOf(Class<?> type) throws Exception {
    return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
  }

  @ParameterizedTest
  @CsvSource({
    "mockito, fill=on",
    "mockito, dirs=cache",
    "blockhound, fill=on",
    "blockhound, dirs=cache",
    "redeploy, dirs=cache"
  })
  void theProgramAndTheAgentBothGoOnWorking(String framework, String options) throws Exception {
    try (var mount = mount()) {
      Ended run =
          Jvm.watching(scratch, options, "exclude=*.log")
              .flags("-Djdk.attach.allowAttachSelf", "-XX:+AllowRedefinitionToAddDeleteMethods")
              .run(Frameworks.class, framework, "mount/file");

      assertThat(run.output())
          .containsExactly(framework.equals("redeploy") ? "unloaded" : BYTES_READ);
      assertThat(run.errors()).noneMatch(line -> line.startsWith("foreread"));
      assertThat(run.metrics().get("active")).isOne();
      assertThat(run.metrics().reads("hit")).isPositive();
    }
  }

  @Test
  void itStartsFromJbossModulesOwnOption() throws Exception {
    Files.writeString(
        Files.createDirectories(scratch.resolve("modules/app/main")).resolve("module.xml"),
        """
        <module xmlns="urn:jboss:module:1.9" name="app">
          <main-class name="%s"/>
          <resources><resource-root path="%s"/><resource-root path="%s"/></resources>
        </module>
        """
            .formatted(
                Frameworks.class.getName(), locationOf(Frameworks.class), locationOf(Hints.class)));
    String modules = locationOf(Class.forName("org.jboss.modules.Main"));
    String agent = "-javaagent:" + Jvm.JAR + "=include=mount,state=state,stats=stats";
    try (var mount = mount()) {
      Ended run =
          Jvm.plain(scratch)
              .launch(
                  List.of("-javaagent:" + modules, "-jar", modules, agent, "-mp", "modules", "app"),
                  "none",
                  "mount/file")
              .finish();

      assertThat(run.output()).containsExactly(BYTES_READ);
      assertThat(run.errors()).noneMatch(line -> line.startsWith("foreread"));
      assertThat(new Metrics(Files.readString(scratch.resolve("stats"))).reads("hit")).isPositive();
    }
  }
}
