package io.foreread.bench;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The project's files, and other processes. */
final class Shell {
  static final Path PROJECT = Path.of(System.getProperty("project", "."));
  static final Path WORK = PROJECT.resolve("bench/target/work");

  private static final Path JAR = PROJECT.resolve("agent/target/foreread.jar");
  static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");

  private Shell() {}

  static String agent(String options) {
    return "-javaagent:" + JAR + "=" + options;
  }

  /** Runs one of the jar's commands. */
  static List<String> tool(Object... arguments) throws IOException {
    return run(Stream.concat(Stream.of(JAVA, "-jar", JAR), Stream.of(arguments)).toArray());
  }

  /** Has Maven put the jars that a project depends on into a folder. */
  static void copyDependencies(Path pom, Path folder) throws IOException {
    run(
        "mvn",
        "--quiet",
        "--batch-mode",
        "--file",
        pom,
        "dependency:copy-dependencies",
        "-DincludeScope=runtime",
        "-Dmdep.stripVersion",
        "-DoutputDirectory=" + folder);
  }

  /** Runs a command to a successful end, and returns the lines that it printed. */
  static List<String> run(Object... command) throws IOException {
    Process process = start(command);
    List<String> output = process.inputReader().lines().toList();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " failed: " + output);
    }
    return output;
  }

  static Process start(Object... command) throws IOException {
    return new ProcessBuilder(Stream.of(command).map(String::valueOf).toList())
        .redirectError(ProcessBuilder.Redirect.INHERIT)
        .start();
  }

  /** Whether a line of shell succeeds; it prints nothing. */
  static boolean succeeds(String line, Object... arguments) throws IOException {
    Object[] command =
        Stream.concat(
                Stream.of("sh", "-c", "{ " + line + "; } >/dev/null 2>&1", "sh"),
                Stream.of(arguments))
            .toArray();
    return start(command).onExit().join().exitValue() == 0;
  }

  /** Runs a class of the benchmarks in a JVM of its own. */
  static List<String> java(List<String> flags, Class<?> main, Object... arguments)
      throws IOException {
    return java(List.of(), flags, main, arguments);
  }

  /** {@code entrance} goes before the command. */
  static List<String> java(
      List<String> entrance, List<String> flags, Class<?> main, Object... arguments)
      throws IOException {
    var command = new ArrayList<Object>(entrance);
    command.addAll(
        List.of(
            JAVA,
            "-Xmx512m",
            "--enable-native-access=ALL-UNNAMED",
            "-Djava.util.logging.config.file=/dev/null"));
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    return run(command.toArray());
  }

  /** An empty folder below {@link #WORK}. */
  static Path fresh(String name) throws IOException {
    run("rm", "-rf", WORK.resolve(name));
    return Files.createDirectories(WORK.resolve(name));
  }

  /** A program's data below a folder, built if it is not there. */
  static Path dataOf(String program, Path parent) throws Exception {
    Path data = parent.resolve(Program.ownerOfData(program));
    if (!Files.exists(data)) {
      System.err.println("Building the data in " + data + ", once...");
      Path partial = parent.resolve("partial");
      run("rm", "-rf", partial);
      Program.named(program).build(Files.createDirectories(partial));
      settle(partial);
      Files.move(partial, data);
    }
    return data;
  }

  /**
   * Writes new data out, and makes it look a day old: the agent keeps out of folders that have
   * changed in the last minutes.
   */
  static void settle(Path data) throws IOException {
    try (Stream<Path> built = Files.walk(data)) {
      for (Path each : built.toList()) {
        Files.setLastModifiedTime(each, FileTime.from(Instant.now().minus(Duration.ofDays(1))));
      }
    }
    run("sync", "--file-system", data);
  }
}
