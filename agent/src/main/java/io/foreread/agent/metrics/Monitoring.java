package io.foreread.agent.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.options.Address;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.copies.Copies;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.launch.StandIn;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Starts the metrics off the program's threads, serves them, and writes them out at the end. */
public final class Monitoring {
  private final StatusPage page;
  private final @Nullable Copies copies;
  private final Options options;
  private final Consumer<String> warn;

  @GuardedBy("this")
  private @Nullable Meters meters;

  @GuardedBy("this")
  private @Nullable Server server;

  @GuardedBy("this")
  private boolean ended;

  @GuardedBy("this")
  private boolean warned;

  public Monitoring(
      StatusPage page, @Nullable Copies copies, Options options, Consumer<String> warn) {
    this.page = page;
    this.copies = copies;
    this.options = options;
    this.warn = warn;
  }

  /** Takes a few hundred milliseconds. Returns false if the port should be tried again. */
  public synchronized boolean start() {
    try {
      Meters started = meters();
      Address address = options.address(Option.PORT);
      if (address != null && !ended) {
        server = Server.start(address, started::scrape, page);
      }
    } catch (IOException e) {
      if (!warned) {
        String failure = options.address(Option.PORT) + ": " + PrivateFiles.causeOf(e);
        warn.accept("cannot serve metrics on " + failure + "; trying again every second");
      }
      warned = true;
      return false;
    } catch (RuntimeException | LinkageError e) {
      warn.accept("metrics are off: " + e);
      leaveToStandIn();
    }
    return true;
  }

  /** Gives up the metrics, but has the readiness probe answered all the same. */
  public synchronized void leaveToStandIn() {
    if (server != null) {
      server.stop();
    }
    Address address = options.address(Option.PORT);
    if (address != null && !ended) {
      StandIn.start("port=" + address);
    }
    ended = true;
  }

  public synchronized void end() {
    if (server != null) {
      server.stop();
    }
    Path stats = options.path(Option.STATS);
    if (stats != null && !ended) {
      try {
        write(stats, meters().scrape());
      } catch (IOException | RuntimeException | LinkageError e) {
        warn.accept("cannot write stats: " + PrivateFiles.causeOf(e));
      }
    }
    ended = true;
  }

  private static void write(Path file, String text) throws IOException {
    Path folder = file.getParent();
    if (folder != null && !Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    try (var out = new FileOutputStream(file.toFile())) {
      out.write(text.getBytes(UTF_8));
    }
  }

  private synchronized Meters meters() {
    if (meters == null) {
      meters = new Meters(page.cache(), copies, page.summarizer().problems());
    }
    return meters;
  }
}
