package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.options.Settings;
import io.foreread.agent.status.Summary;
import io.foreread.agent.status.SummaryFormat;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The program that a command is about, as the user has named it: by its process id, by its state
 * folder, or by that folder's name among the default ones. Null stands for the one that ran last.
 */
record Target(@Nullable String given) {
  static final String LABEL = "PID|STATE";
  static final String HELP = "The JVM's process id, its state folder, or that folder's name";
  static final String HELP_OR_LAST = HELP + " (default: the program that ran last)";

  /** A folder whose name is a number can be written with a slash. */
  boolean isProcessId() {
    return given != null && given.matches("\\d{1,9}");
  }

  /** Its state folder, or the file in that folder that was named. It may not exist. */
  Path state() throws IOException {
    Path root = Settings.stateRoot(System.getProperties(), System.getenv());
    if (given != null && !isProcessId()) {
      Path path = Path.of(given);
      return (Files.exists(path) || !Files.exists(root.resolve(path)) ? path : root.resolve(path))
          .toAbsolutePath();
    }
    Path own = given == null ? null : RunningAgents.stateOf(pid());
    File[] folders = root.toFile().listFiles();
    Optional<Path> latest =
        Stream.of(folders == null ? new File[0] : folders)
            .map(folder -> new File(folder, Summary.FILE_NAME))
            .filter(file -> file.isFile() && (given == null || isOfProcess(file)))
            .max(Comparator.comparingLong(File::lastModified))
            .map(file -> file.getParentFile().toPath());
    Path found = own != null ? own : latest.orElse(null);
    if (found != null && (given == null || !isDetached(found))) {
      return found;
    } else if (given == null) {
      String advice = "; run one with the agent, or name its state folder";
      throw new IOException("no program has left a status below " + root + advice);
    }
    // An agent that was attached, perhaps after a detach, may keep its state anywhere.
    return Path.of(TargetJvm.stateOf(pid()));
  }

  private static boolean isDetached(Path state) throws IOException {
    Path file = state.resolve(Summary.FILE_NAME);
    return Files.exists(file) && read(file).life() == Summary.Life.DETACHED && isAlive(read(file));
  }

  private boolean isOfProcess(File file) {
    try {
      return Long.toString(read(file.toPath()).pid()).equals(given);
    } catch (IOException ofAnother) {
      return false;
    }
  }

  Summary summary() throws IOException {
    Path state = state();
    Path file =
        (Files.isRegularFile(state) ? state.resolveSibling("") : state).resolve(Summary.FILE_NAME);
    if (!Files.isRegularFile(file)) {
      String when = "; the agent writes one a second after its start, if the folder is writable";
      throw new IOException("there is no status in " + (isProcessId() ? state : given) + when);
    }
    return read(file);
  }

  private static Summary read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return SummaryFormat.read(in);
    } catch (IOException e) {
      throw Failures.about(file, e);
    }
  }

  /** Its process, which must be running. */
  long pid() throws IOException {
    if (isProcessId()) {
      return Long.parseLong(requireNonNull(given));
    }
    Summary summary = summary();
    if (!isAlive(summary)) {
      throw new IOException(
          "process " + summary.pid() + ", which wrote the status of " + given + ", is not running");
    }
    return summary.pid();
  }

  /** Whether an agent is working with its state now. */
  boolean hasAgent() {
    try {
      Summary summary = summary();
      return summary.life() == Summary.Life.RUNNING && isAlive(summary);
    } catch (IOException noStatus) {
      return false;
    }
  }

  /**
   * In a container each start has the same number, so the process must also be older than its
   * summary.
   */
  static boolean isAlive(Summary summary) {
    return summary.life() != Summary.Life.ENDED
        && summary.pid() != ProcessHandle.current().pid()
        && ProcessHandle.of(summary.pid())
            .map(process -> process.info().startInstant().orElse(Instant.EPOCH))
            .filter(start -> start.toEpochMilli() <= summary.wallMillis())
            .isPresent();
  }
}
