package io.foreread.agent.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;

/** The files that lie beside this package's classes. */
public final class Resources {
  private Resources() {}

  /** The agent's version, which the build writes into a file. */
  public static String version() {
    return read("version.txt").lines().findFirst().orElseThrow();
  }

  /** The commit that it was built from, with "-dirty" if files had been changed. */
  public static String commit() {
    String commit = read("version.txt").lines().skip(1).findFirst().orElseThrow();
    // A build outside a Git checkout leaves the placeholder.
    return commit.startsWith("$") ? "unknown" : commit;
  }

  static String read(String name) {
    try (InputStream in = requireNonNull(Resources.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
