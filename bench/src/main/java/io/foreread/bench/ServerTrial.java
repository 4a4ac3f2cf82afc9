package io.foreread.bench;

import io.foreread.bench.servers.Server;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One server with its data, which it restarts onto a cold mount. */
final class ServerTrial {
  private static final int PORT = 19_400;

  /** What a JVM takes beside its heap, roughly. */
  private static final int OVERHEAD_MEBIBYTES = 256;

  /** What one run has shown. */
  record Result(
      Course course, double neighboursP99, double processorSeconds, long ownBytes, Timing timing) {}

  /** What is started just before the server, and what is done to its data after it. */
  interface Rival {
    @Nullable Process start() throws IOException;

    void after(Path data) throws IOException;
  }

  final Server server;
  private final String name;
  private final Storage storage;
  private final String java;
  private final Path home;
  private final Path jars;

  ServerTrial(String name, Storage storage, Path jdk) {
    this.server = Server.named(name);
    this.name = name;
    this.storage = storage;
    this.java = jdk.resolve("bin/java").toString();
    this.home = storage.home().resolve("server-" + name);
    this.jars = Shell.WORK.resolve("jars").resolve(name);
  }

  /** Where the server sees its data. */
  Path data() {
    return storage.seenAs(home.resolve("slow")).resolve("data");
  }

  private Server.Site siteOn(Path data) {
    return new Server.Site(data, home.resolve("local"), jars, PORT);
  }

  /** Fetches its jars and builds its data, unless that has been done. */
  void prepare() throws Exception {
    if (Files.exists(home.resolve("built"))) {
      return;
    }
    System.err.println("Building the data in " + home + ", once...");
    Shell.copyDependencies(Shell.PROJECT.resolve("bench/servers/" + name + "/pom.xml"), jars);
    Shell.run("rm", "-rf", home);
    Files.createDirectories(home.resolve("local"));
    Server.Site site = siteOn(Files.createDirectories(home.resolve("slow/data")));
    if (!server.formatting(site).isEmpty()) {
      try (var tool = new ServerProcess(List.of(java), server, site, server.formatting(site))) {
        tool.awaitSuccess();
      }
    }
    try (var process = new ServerProcess(List.of(java), server, site, server.arguments(site))) {
      process.awaitPort();
      server.fill(site);
    }
    try (var file = new RandomAccessFile(home.resolve("slow/neighbour").toFile(), "rw")) {
      file.setLength(64L << 30);
    }
    Shell.settle(home.resolve("slow"));
    Files.createFile(home.resolve("built"));
  }

  /** A limit that leaves page cache for a quarter of the data. */
  int tightMebibytes() throws IOException {
    try (Stream<Path> tree = Files.walk(home.resolve("slow/data"))) {
      return server.heapMebibytes()
          + OVERHEAD_MEBIBYTES
          + (int) (tree.mapToLong(file -> file.toFile().length()).sum() / (4 << 20));
    }
  }

  /** The load is drawn from {@code day}. */
  Result run(Container container, List<String> flags, Rival rival, int day, int seconds)
      throws IOException {
    server.undoRun(home.resolve("slow/data"), home.resolve("built").toFile().lastModified());
    var results = new ArrayList<Result>();
    var command = new ArrayList<>(container.entrance());
    command.add(java);
    command.addAll(flags);
    Timing timing =
        storage.cold(
            home.resolve("slow"),
            mount -> {
              results.add(measure(command, mount, rival, day, seconds));
              rival.after(data());
              return results.get(0).timing;
            });
    Result result = results.get(0);
    return new Result(
        result.course, result.neighboursP99, result.processorSeconds, result.ownBytes, timing);
  }

  private Result measure(List<String> command, Path mount, Rival rival, int day, int seconds)
      throws IOException {
    Server.Site site = siteOn(data());
    Process beside = rival.start();
    try (var load = new ServerLoad(mount.resolve("neighbour"), day);
        var process = new ServerProcess(command, server, site, server.arguments(site))) {
      process.awaitPort();
      load.run(server, site, seconds);
      return new Result(
          load.course,
          load.neighbour.p99(0, Double.MAX_VALUE),
          process.processorSeconds(),
          process.memoryBytes("RssAnon"),
          new Timing(
              "",
              load.course.endedAt,
              Double.NaN,
              process.memoryBytes("VmHWM"),
              -1,
              -1,
              Double.NaN));
    } catch (IOException e) {
      throw e;
    } catch (Exception e) {
      throw new IOException("the load on " + name + " has failed: " + e, e);
    } finally {
      if (beside != null) {
        beside.destroyForcibly().onExit().join();
      }
    }
  }
}
