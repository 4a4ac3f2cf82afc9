package io.foreread.launch;

import java.lang.instrument.Instrumentation;
import java.util.Locale;
import java.util.jar.JarFile;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the readiness probe passing for an agent that could not start at all, so that a healthy
 * program is not killed for it.
 */
public final class StandIn {
  private static volatile @Nullable Instrumentation instrumentation;

  private StandIn() {}

  static void useForPrivileges(Instrumentation given) {
    instrumentation = given;
  }

  /** Has the port answered, if the agent's options name one. It throws nothing. */
  @SuppressWarnings("removal")
  public static void start(String options) {
    try {
      Instrumentation given = instrumentation;
      if (System.getSecurityManager() != null && given != null) {
        if (!options.toLowerCase(Locale.ROOT).matches("(?s)(.*,)?\\s*(port|config)\\s*=.*")) {
          return;
        }
        // The operator has asked for the port, and only the JDK's own loader gives a class the
        // right to open it.
        String entry = String.valueOf(StandIn.class.getResource("StandIn.class"));
        given.appendToBootstrapClassLoaderSearch(
            new JarFile(Launcher.fileAt(entry.substring(0, entry.lastIndexOf("!/") + 2))));
      }
      ProbeResponder.start(options);
    } catch (Throwable failure) {
      System.err.println("foreread: cannot answer the readiness probe: " + failure);
    }
  }
}
