package io.foreread.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A forked JVM. It is killed if it outlives its test's patience. */
public final class Running implements AutoCloseable {
  static final long TIMEOUT_SECONDS = Long.getLong("patience", 180);

  private final Process process;
  private final Path errors;
  private final Path stats;
  private final BufferedReader output;

  Running(Process process, Path errors, Path stats) {
    this.process = process;
    this.errors = errors;
    this.stats = stats;
    this.output = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8));
    CompletableFuture.delayedExecutor(TIMEOUT_SECONDS, TimeUnit.SECONDS)
        .execute(process.toHandle()::destroyForcibly);
  }

  public long pid() {
    return process.pid();
  }

  public String readLine() throws IOException {
    String line = output.readLine();
    assertThat(line).as("the program ended early: %s", line == null ? errors() : "").isNotNull();
    return line;
  }

  /** Sends a line and returns the answer. */
  public String ask(Object... words) throws IOException {
    String line = Stream.of(words).map(String::valueOf).collect(Collectors.joining(" "));
    process.getOutputStream().write((line + "\n").getBytes(UTF_8));
    process.getOutputStream().flush();
    return readLine();
  }

  public String errors() throws IOException {
    return Files.readString(errors);
  }

  public long peakResidentBytes() throws IOException {
    return status("VmHWM");
  }

  public long residentBytes() throws IOException {
    return status("VmRSS");
  }

  public long status(String field) throws IOException {
    return Files.readAllLines(Path.of("/proc/" + pid() + "/status")).stream()
        .filter(line -> line.startsWith(field))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
        .sum();
  }

  /** What the descriptors of the agent's own table point to. */
  public List<String> agentsFiles() throws IOException {
    for (File thread : new File("/proc/" + pid() + "/task").listFiles()) {
      try {
        if (Files.readString(thread.toPath().resolve("comm")).startsWith("foreread-files")) {
          return targetsIn(thread.toPath().resolve("fd"));
        }
      } catch (IOException endedMeanwhile) {
        // Another shares its table.
      }
    }
    return List.of();
  }

  /** What the JVM's descriptors point to, in both tables. */
  public List<String> openFiles() throws IOException {
    var targets = new ArrayList<>(targetsIn(Path.of("/proc/" + pid() + "/fd")));
    targets.addAll(agentsFiles());
    return targets;
  }

  private static List<String> targetsIn(Path table) throws IOException {
    var targets = new ArrayList<String>();
    try (var descriptors = Files.list(table)) {
      for (Path descriptor : descriptors.toList()) {
        try {
          targets.add(Files.readSymbolicLink(descriptor).toString());
        } catch (NoSuchFileException closedMeanwhile) {
          // Not open any more.
        }
      }
    }
    return targets;
  }

  /** Closes the program's input and waits for a successful end. */
  public Ended finish() throws Exception {
    Ended ended = await();
    assertThat(ended.exit()).as("exit code, after: %s", ended.errors()).isZero();
    return ended;
  }

  public Ended await() throws Exception {
    process.getOutputStream().close();
    List<String> lines = output.lines().toList();
    int exit = process.waitFor();
    return new Ended(
        exit,
        lines,
        errors().lines().toList(),
        new Metrics(Files.exists(stats) ? Files.readString(stats) : ""));
  }

  /** As {@code kill -9}. */
  @Override
  public void close() {
    process.toHandle().destroyForcibly();
    process.onExit().join();
  }
}
