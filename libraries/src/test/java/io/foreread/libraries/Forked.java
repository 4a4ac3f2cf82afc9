package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A JVM with the real libraries and the built jar, whose working folder keeps all that it writes.
 */
final class Forked implements AutoCloseable {
  static final Path JAR = Path.of("../agent/target/foreread.jar").toAbsolutePath().normalize();
  private static final Duration TIMEOUT = Duration.ofSeconds(Long.getLong("timeout", 90));

  private final Path folder;
  private final Process process;
  private final BufferedReader answers;
  private final PrintStream commands;

  private Forked(Path folder, List<String> arguments) throws IOException {
    this.folder = Files.createDirectories(folder);
    var command =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
    command.addAll(
        List.of(
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-Xmx512m",
            "-XX:SoftRefLRUPolicyMSPerMB=0"));
    command.addAll(arguments);
    var builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectError(folder.resolve("stderr").toFile());
    // No library may look for a region or for credentials on the network.
    builder
        .environment()
        .putAll(
            Map.of(
                "AWS_EC2_METADATA_DISABLED",
                "true",
                "AWS_REGION",
                "us-east-1",
                "AWS_ACCESS_KEY_ID",
                "reader",
                "AWS_SECRET_ACCESS_KEY",
                "secret-of-reader"));
    this.process = builder.start();
    this.answers = process.inputReader();
    this.commands = new PrintStream(process.getOutputStream(), true, StandardCharsets.UTF_8);
  }

  /** Starts {@link Reading}; without the agent if the options are null. */
  static Forked reading(Path folder, Library library, String options) throws IOException {
    return start(folder, library, options, Reading.class.getName());
  }

  static Forked start(Path folder, Library library, String options, String... program)
      throws IOException {
    var arguments = new ArrayList<String>();
    if (options != null) {
      arguments.add("-javaagent:" + JAR + "=state=state,stats=stats,memory=128m," + options);
    }
    arguments.addAll(List.of("-cp", classPath(library)));
    arguments.addAll(List.of(program));
    return new Forked(folder, arguments);
  }

  /**
   * Runs one of the jar's commands, after any options of the JVM, and returns what it has printed.
   */
  static String tool(Path folder, List<String> flags, String... words) throws IOException {
    var arguments = new ArrayList<>(flags);
    arguments.addAll(List.of("-jar", JAR.toString()));
    arguments.addAll(List.of(words));
    try (var tool = new Forked(folder, arguments)) {
      return String.join("\n", tool.finish()) + Files.readString(folder.resolve("stderr"));
    }
  }

  static String classPath(Library library) {
    String all =
        System.getProperty("surefire.test.class.path", System.getProperty("java.class.path"));
    String first =
        Path.of(library.isOld() ? "target/old-hadoop/*" : "target/contracts").toAbsolutePath()
            + File.pathSeparator;
    return Stream.of(all.split(File.pathSeparator))
        .filter(
            entry ->
                !entry.contains("foreread-agent")
                    && !(library.isOld() && entry.contains("org/apache/hadoop")))
        .collect(Collectors.joining(File.pathSeparator, first, ""));
  }

  long pid() {
    return process.pid();
  }

  String ask(Object... words) {
    commands.println(Stream.of(words).map(String::valueOf).collect(Collectors.joining(" ")));
    String answer = assertTimeoutPreemptively(TIMEOUT, answers::readLine, this::errors);
    assertThat(answer).as(this::errors).isNotNull();
    return answer;
  }

  /** Asks for something that must succeed. */
  Forked tell(Object... words) {
    assertThat(ask(words)).as(List.of(words).toString()).isEqualTo("ok");
    return this;
  }

  /** Lets it end, and returns the rest of its output. */
  List<String> finish() {
    commands.close();
    return assertTimeoutPreemptively(
        TIMEOUT.multipliedBy(3),
        () -> {
          List<String> rest = answers.lines().toList();
          process.waitFor();
          return rest;
        });
  }

  String errors() {
    return textOf("stderr");
  }

  /** What the agent has warned of. */
  List<String> warnings() {
    return errors().lines().filter(line -> line.startsWith("foreread:")).toList();
  }

  /** The sum of a metric's series that have a label's value, at the exit. */
  long metric(String name, String label) {
    return (long)
        textOf("stats")
            .lines()
            .filter(line -> line.startsWith("foreread_" + name) && line.contains('"' + label + '"'))
            .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
            .sum();
  }

  private String textOf(String file) {
    try {
      return Files.readString(folder.resolve(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Waits for something that background work brings about. */
  static void eventually(String what, Callable<Boolean> holds) {
    assertTimeoutPreemptively(
        TIMEOUT,
        () -> {
          while (!holds.call()) {
            Thread.sleep(50);
          }
        },
        what);
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
