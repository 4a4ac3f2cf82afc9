package io.foreread.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Runs a program in a JVM of its own, on the JDK that runs the tests, with or without the real jar.
 */
public final class Jvm {
  public static final Path JAR = Path.of("target", "foreread.jar").toAbsolutePath();
  public static final String JAVA =
      Path.of(System.getProperty("java.home"), "bin", "java").toString();
  private static final AtomicInteger RUNS = new AtomicInteger();

  private final Path scratch;
  private final List<String> prefix = new ArrayList<>();

  /** Most programs here end before the optimizing compiler would pay for itself. */
  private final List<String> flags =
      new ArrayList<>(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));

  private final Map<String, String> environment = new HashMap<>();
  private String classPath = withoutTheAgent(System.getProperty("java.class.path"));
  private Path jar = JAR;
  private String java = JAVA;
  private String options;
  private Path input;

  private Jvm(Path scratch) {
    this.scratch = scratch;
    environment.put("HOME", scratch.resolve("home").toString());
    environment.put("LC_ALL", "C.UTF-8");
  }

  public static Jvm plain(Path scratch) {
    return new Jvm(scratch);
  }

  /** With the agent, serving all of the folder {@code data} whether or not it stalls. */
  public static Jvm serving(Path scratch, String... more) {
    String fixed =
        "engage=always,memory=32m,include="
            + scratch.resolve("data")
            + ",state="
            + scratch.resolve("state");
    return withAgent(scratch, fixed + "," + String.join(",", more));
  }

  /**
   * With the agent as users have it, choosing for itself what to do about the folder {@code mount}.
   */
  public static Jvm watching(Path scratch, String... more) {
    return withAgent(
        scratch,
        "include="
            + scratch.resolve("mount")
            + ",state="
            + scratch.resolve("state")
            + ","
            + String.join(",", more));
  }

  /** With the agent, these options and {@code stats}. */
  public static Jvm withAgent(Path scratch, String options) {
    var jvm = new Jvm(scratch);
    jvm.options = options;
    return jvm;
  }

  public Jvm flags(String... more) {
    flags.addAll(List.of(more));
    return this;
  }

  /**
   * Has the program begin only once the agent has loaded what earlier runs have learned, and is
   * ready to prefetch.
   */
  public Jvm onceStarted() {
    return flags("-Dawait.agent=true");
  }

  /**
   * The same, and once system calls are linked. Any {@code immutable} folder has that done at the
   * start; otherwise it begins at the first stall, and can outlast a short program.
   */
  public Jvm onceLinked() throws IOException {
    options += ",immutable=" + Files.createDirectories(scratch.resolve("unchanging"));
    return onceStarted();
  }

  /** With the optimizing compiler, whose reorderings are what races need. */
  public Jvm optimized() {
    return flags("-XX:TieredStopAtLevel=4");
  }

  public Jvm environment(String name, String value) {
    environment.put(name, value);
    return this;
  }

  /** Starts the JVM from a shell, after a command such as {@code ulimit}. */
  public Jvm after(String command) {
    prefix.addAll(List.of("sh", "-c", command + " && exec \"$@\"", "sh"));
    return this;
  }

  /** As a user who owns nothing but what it writes to the scratch folder. That takes root. */
  public Jvm asNobody() throws Exception {
    return asUser(65_534);
  }

  public Jvm asUser(int user) throws Exception {
    assumeTrue(Fixtures.succeeds("setpriv", "--reuid=65534", "true"), "needs root and setpriv");
    Files.setPosixFilePermissions(scratch, PosixFilePermissions.fromString("rwxrwxrwx"));
    // The jars may lie below a home folder that is closed to others.
    Path copies = Files.createDirectories(scratch.resolve("class-path"));
    var entries = new StringJoiner(File.pathSeparator);
    for (String entry : (jar + File.pathSeparator + classPath).split(File.pathSeparator, -1)) {
      Path copy = copies.resolve(Integer.toHexString(entry.hashCode()) + ".jar");
      if (!entry.isEmpty()
          && Fixtures.succeeds("cp", "-r", "--no-preserve=mode", entry, copy.toString())) {
        if (entry.equals(jar.toString())) {
          jar = copy;
        } else {
          entries.add(copy.toString());
        }
      }
    }
    classPath = entries.toString();
    prefix.addAll(List.of("setpriv", "--reuid=" + user, "--regid=" + user, "--clear-groups"));
    return this;
  }

  public Jvm classPath(String path) {
    classPath = path;
    return this;
  }

  public Jvm runtime(Path home) {
    java = home.resolve("bin/java").toString();
    return this;
  }

  public Jvm jar(Path other) {
    jar = other;
    return this;
  }

  public Jvm input(Path file) {
    input = file;
    return this;
  }

  /** Runs to a successful end. */
  public Ended run(Class<?> main, Object... arguments) throws Exception {
    return start(main, arguments).finish();
  }

  public Running start(Class<?> main, Object... arguments) throws IOException {
    return launch(List.of("-cp", classPath, main.getName()), arguments);
  }

  /** Runs {@code java -jar foreread.jar} to any end. */
  public Ended tool(Object... arguments) throws Exception {
    return launch(List.of("-jar", jar.toString()), arguments).await();
  }

  public Running launch(List<String> what, Object... arguments) throws IOException {
    Path stats = scratch.resolve("stats-" + RUNS.incrementAndGet());
    Path errors = scratch.resolve("stderr-" + RUNS.incrementAndGet());
    var command = new ArrayList<>(prefix);
    command.add(java);
    command.addAll(flags);
    if (options != null) {
      if (options.contains("include=" + scratch.resolve("data"))) {
        // Or the agent would say that it does not exist.
        Files.createDirectories(scratch.resolve("data"));
      }
      command.add("-javaagent:" + jar + "=stats=" + stats + "," + options);
    }
    command.addAll(what);
    Stream.of(arguments).map(String::valueOf).forEach(command::add);
    var builder =
        new ProcessBuilder(command).directory(scratch.toFile()).redirectError(errors.toFile());
    builder
        .environment()
        .keySet()
        .removeIf(name -> name.matches("FOREREAD_.*|XDG_CACHE_HOME|.*JAVA.*OPTIONS"));
    builder.environment().putAll(environment);
    if (input != null) {
      builder.redirectInput(input.toFile());
    }
    return new Running(builder.start(), errors, stats);
  }

  /** The agent's classes must come from the jar under test, not from the build. */
  private static String withoutTheAgent(String classPath) {
    return Stream.of(classPath.split(File.pathSeparator, -1))
        .filter(entry -> !entry.matches(".*(foreread-agent[^/]*|agent/target/classes)"))
        .collect(Collectors.joining(File.pathSeparator));
  }
}
