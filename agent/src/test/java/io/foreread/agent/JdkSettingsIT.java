package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.LateSettings;
import io.foreread.programs.OldJava;
import io.foreread.programs.Puppet;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.OnJava;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The program finds the JDK as it would without the agent. */
class JdkSettingsIT {
  @TempDir Path scratch;
  private Path file;

  @BeforeEach
  void createFile() throws Exception {
    file = Fixtures.dataFile(scratch, "file", 4 << 20, 1);
  }

  @Test
  void startUpAsksForNoSettingThatMainCouldStillMake() throws Exception {
    var manifest = new Manifest();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", LateSettings.Spy.class.getName());
    // From a jar, as any agent is, so that opening one has been paid for in both runs.
    try (var jar =
        new JarOutputStream(Files.newOutputStream(scratch.resolve("spy.jar")), manifest)) {
      for (Class<?> type : LateSettings.class.getNestMembers()) {
        String entry = type.getName().replace('.', '/') + ".class";
        jar.putNextEntry(new JarEntry(entry));
        jar.write(Files.readAllBytes(Path.of("target", "test-classes", entry)));
      }
    }
    Files.writeString(scratch.resolve("hints"), "# none\n");
    String spy = "-javaagent:spy.jar";

    Ended withAnyAgent =
        Jvm.plain(scratch).classPath("spy.jar").flags(spy, spy).run(LateSettings.class, "asked");
    Ended withOurs =
        Jvm.serving(
                scratch,
                "dirs=one",
                "record=trace",
                "hints=hints",
                "config=hints",
                "port=" + Metrics.freePort())
            .classPath("spy.jar")
            .flags(spy)
            .run(LateSettings.class, "asked");

    assertThat(withOurs.errors()).isEmpty();
    assertThat(withOurs.output())
        .filteredOn(name -> !withAnyAgent.output().contains(name))
        .contains("os.name")
        // Any use of a Path fixes the provider, and from JDK 21 on any ThreadPoolExecutor fixes
        // the last two, as docs/consistency.md says.
        .isSubsetOf(
            "java.class.path",
            "java.class.version",
            "os.version",
            "os.arch",
            "os.name",
            "sun.java.command",
            "java.nio.file.spi.DefaultFileSystemProvider",
            "jdk.trackAllThreads",
            "java.util.secureRandomSeed");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ipv4", "ipv4-after-a-channel"})
  void theNetworkIsSetUpWhenItWouldBeAnyway(String program) throws Exception {
    Ended run =
        Jvm.serving(scratch, "dirs=one", "record=trace").run(LateSettings.class, program, file);

    assertThat(run.servedQuietly().output())
        .isEqualTo(Jvm.plain(scratch).run(LateSettings.class, program, file).output());
  }

  @Test
  void thePortWaitsForMainToNameItsHostsFile() throws Exception {
    Files.writeString(scratch.resolve("hosts"), "127.0.0.7 localhost\n");

    Ended run =
        Jvm.serving(scratch, "port=" + Metrics.freePort()).run(LateSettings.class, "hosts", file);

    assertThat(run.servedQuietly().output()).containsExactly("127.0.0.7");
  }

  @ParameterizedTest
  @ValueSource(strings = {"256k", "300k", "1m", "8m"})
  @OnJava(to = 23)
  void aSecurityManagerThatMainInstallsCostsOneLine(String stack) throws Exception {
    Ended run =
        Jvm.serving(scratch, "include=/")
            .flags("-Djava.security.manager=allow", "-Xss" + stack)
            .run(LateSettings.class, "guard", file);

    assertThat(run.output()).containsExactly("/");
    assertThat(run.errors())
        .filteredOn(line -> !line.startsWith("WARNING"))
        .singleElement()
        .asString()
        .contains("security manager refuses");
  }

  @Test
  @OnJava(to = 23)
  void aSecurityManagerThatAllowsTheAgentCostsNothing() throws Exception {
    int port = Metrics.freePort();
    try (Running program =
        Jvm.serving(scratch, "port=" + port)
            .flags("-Djava.security.manager=allow")
            .start(LateSettings.class, "lenient-guard", file)) {
      Fixtures.eventually(
          "reads are hits again",
          () -> program.ask().equals("read") && Metrics.scrape(port).reads("hit") > 5);
      assertThat(program.finish().errors()).allMatch(line -> line.startsWith("WARNING"));
    }
  }

  /** One whose initializer met a full stack or heap there would stay unusable for the program. */
  @Test
  void noClassOfTheJdkIsInitializedWithinARead() throws Exception {
    try (var mount = new SlowMount(file.getParent(), scratch.resolve("mount"), 500)) {
      mount.settle("file");
      Object[] jobs = {
        "blocks " + mount.resolve("file") + " 200 7", "whole " + mount.resolve("file")
      };
      Set<String> anyway = initializedByMain(Jvm.plain(scratch), jobs);
      for (int day = 0; day < 2; day++) {
        assertThat(
                initializedByMain(
                    Jvm.serving(scratch, "include=mount", "dirs=one", "record=trace"), jobs))
            .isSubsetOf(anyway);
      }
    }
  }

  private Set<String> initializedByMain(Jvm jvm, Object[] jobs) throws Exception {
    jvm.flags("-Xlog:class+init=info:initialized:tid:filecount=0").run(Puppet.class, jobs);
    List<String> lines =
        Files.readAllLines(scratch.resolve("initialized")).stream()
            .filter(line -> line.contains("Initializing '"))
            .dropWhile(line -> !line.contains("programs/Puppet'"))
            .toList();
    String thread = lines.get(0).substring(0, lines.get(0).indexOf(']'));
    return lines.stream()
        .filter(line -> line.startsWith(thread) && !line.contains("(no method)"))
        .map(line -> line.split("'", -1)[1])
        // Classes that the JVM spins for lambdas have a new name each time.
        .filter(name -> !name.contains("+0x"))
        .collect(Collectors.toSet());
  }

  @Test
  void anOldJavaCostsOneLineAndTheCommandSaysWhatItNeeds() throws Exception {
    String classPath =
        Jvm.JAR + File.pathSeparator + Path.of("target", "test-classes").toAbsolutePath();

    Ended run = Jvm.plain(scratch).classPath(classPath).start(OldJava.class, "--help").await();

    assertThat(run.output()).containsExactly("ran");
    assertThat(run.errors())
        .containsExactly(
            "foreread: standing down: Java 17 or later is needed, and this is Java 11.0.2",
            "foreread: Java 17 or later is needed, and this is Java 11.0.2");
    assertThat(run.exit()).isOne();
  }
}
