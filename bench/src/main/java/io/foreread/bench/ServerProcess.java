package io.foreread.bench;

import io.foreread.bench.servers.Server;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** A server's JVM. What it prints goes to a log in its local folder. */
final class ServerProcess implements AutoCloseable {
  private final Process process;
  private final Path log;
  private final int port;

  /**
   * {@code java} is the command up to the JVM's flags, and {@code arguments} follow the class path.
   */
  ServerProcess(List<String> java, Server server, Server.Site site, List<String> arguments)
      throws IOException {
    var command = new ArrayList<>(java);
    // The heap is touched at once, so that resident memory differs only by what else a run takes.
    command.addAll(
        List.of(
            "-Xms" + server.heapMebibytes() + "m",
            "-Xmx" + server.heapMebibytes() + "m",
            "-XX:+AlwaysPreTouch",
            "-cp",
            site.jars() + "/*:" + Shell.PROJECT.resolve("bench/target/bench.jar")));
    command.addAll(arguments);
    log = site.local().resolve("log");
    port = site.port();
    process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  void awaitPort() throws IOException {
    while (process.isAlive()) {
      try {
        new Socket(InetAddress.getLoopbackAddress(), port).close();
        return;
      } catch (ConnectException notYet) {
        LockSupport.parkNanos(50_000_000);
      }
    }
    throw new IOException("the server has ended; see " + log);
  }

  void awaitSuccess() throws IOException {
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException("a command has failed; see " + log);
    }
  }

  double processorSeconds() {
    return (double) process.info().totalCpuDuration().orElse(Duration.ZERO).toMillis() / 1e3;
  }

  /** A line of its {@code /proc} status. */
  long memoryBytes(String name) throws IOException {
    return Files.readAllLines(Path.of("/proc/" + process.pid() + "/status")).stream()
        .filter(line -> line.startsWith(name + ":"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
        .sum();
  }

  /** Stops it in good order, unless that takes minutes. */
  @Override
  public void close() {
    process.destroy();
    process
        .onExit()
        .completeOnTimeout(process, 2, TimeUnit.MINUTES)
        .join()
        .destroyForcibly()
        .onExit()
        .join();
  }
}
