package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.host.Machine;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the JVMs that were started with the agent, from their command lines. It is for an agent
 * that has no way to write its status: it has stood down, or its state folder cannot be written.
 */
final class RunningAgents {
  private static final String FLAG = "-javaagent:";
  private static final List<String> FLAG_VARIABLES =
      List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

  /** An argument, which may be in quotes, or have a part that is. */
  private static final Pattern WORD = Pattern.compile("(?:[^\\s\"']|\"[^\"]*\"|'[^']*')++");

  private RunningAgents() {}

  /** The first process of a target whose {@code ready-timeout} has passed. */
  static Optional<ProcessHandle> pastReadyTimeout(Target target) {
    Path state = target.given() == null || target.isProcessId() ? null : Path.of(target.given());
    Stream<ProcessHandle> all = ProcessHandle.allProcesses();
    return all.filter(each -> !target.isProcessId() || ("" + each.pid()).equals(target.given()))
        .filter(each -> !each.equals(ProcessHandle.current()) && isPastReadyTimeout(each, state))
        .findFirst();
  }

  /** The state folder that a process's options name; null if they name none, or cannot be read. */
  static @Nullable Path stateOf(long pid) {
    Path proc = Path.of("/proc", Long.toString(pid));
    try {
      Map<String, String> environment = Machine.environmentOf(Long.toString(pid));
      Options options = optionsOf(argumentsOf(proc, environment), environment);
      return options == null || !options.isSet(Option.STATE) ? null : stateOf(options, proc);
    } catch (IOException | InvalidPathException endedOrOfAnotherUser) {
      return null;
    }
  }

  private static Path stateOf(Options options, Path proc) throws IOException {
    return Files.readSymbolicLink(proc.resolve("cwd"))
        .resolve(options.text(Option.STATE))
        .normalize();
  }

  private static boolean isPastReadyTimeout(ProcessHandle process, @Nullable Path state) {
    Path proc = Path.of("/proc", Long.toString(process.pid()));
    try {
      Map<String, String> environment = Machine.environmentOf(Long.toString(process.pid()));
      Options options = isJvm(proc) ? optionsOf(argumentsOf(proc, environment), environment) : null;
      Instant started = process.info().startInstant().orElse(Instant.now());
      return options != null
          && hasState(options, proc, state)
          && Duration.between(started, Instant.now()).toNanos()
              >= options.number(Option.READY_TIMEOUT);
    } catch (IOException | InvalidPathException endedOrOfAnotherUser) {
      return false;
    }
  }

  static boolean isJvm(Path proc) throws IOException {
    try (Stream<String> mappings = Files.lines(proc.resolve("maps"), ISO_8859_1)) {
      return mappings.anyMatch(line -> line.contains("/libjvm.so"));
    } catch (UncheckedIOException ended) {
      return false;
    }
  }

  private static List<String> argumentsOf(Path proc, Map<String, String> environment)
      throws IOException {
    var arguments = new ArrayList<String>();
    for (String variable : FLAG_VARIABLES) {
      arguments.addAll(wordsOf(environment.getOrDefault(variable, "")));
    }
    for (String argument :
        new String(Files.readAllBytes(proc.resolve("cmdline")), UTF_8).split("\0", -1)) {
      Path file =
          argument.startsWith("@") ? proc.resolve("cwd").resolve(argument.substring(1)) : null;
      arguments.addAll(
          file != null && Files.isRegularFile(file)
              ? wordsOf(Files.readString(file))
              : List.of(argument));
    }
    return arguments;
  }

  private static List<String> wordsOf(String text) {
    return WORD.matcher(text).results().map(word -> word.group().replaceAll("[\"']", "")).toList();
  }

  /** Null if the JVM has no such agent. */
  private static @Nullable Options optionsOf(
      List<String> arguments, Map<String, String> environment) {
    var properties = new Properties();
    String given = null;
    for (String argument : arguments) {
      String[] halves = argument.split("=", 2);
      String value = halves.length == 2 ? halves[1] : "";
      if (argument.startsWith("-D")) {
        properties.setProperty(halves[0].substring(2), value);
      } else if (given == null
          && argument.startsWith(FLAG)
          && isAgentJar(halves[0].substring(FLAG.length()))) {
        given = value;
      }
    }
    return given == null
        ? null
        : Options.read(given, properties, environment, mistake -> {}, mistake -> {});
  }

  private static boolean isAgentJar(String path) {
    String name = new File(path).getName();
    return name.contains("foreread")
        || name.equals(new File(System.getProperty("java.class.path", "")).getName());
  }

  /** A default state folder is taken to be any that lies among the default ones. */
  private static boolean hasState(Options options, Path proc, @Nullable Path state)
      throws IOException {
    if (state == null) {
      return true;
    }
    Path wanted = state.toAbsolutePath().normalize();
    if (!options.isSet(Option.STATE)) {
      return state.getParent() == null
          || wanted.startsWith(Settings.stateRoot(System.getProperties(), System.getenv()));
    }
    Path own = stateOf(options, proc);
    return own.equals(wanted)
        || (Files.exists(own) && Files.exists(wanted) && Files.isSameFile(own, wanted));
  }
}
