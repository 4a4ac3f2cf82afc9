package io.foreread.launch;

import java.lang.instrument.Instrumentation;
import org.jspecify.annotations.Nullable;

/**
 * Gets the instrumentation when the jar runs as a command. With it, {@code warm} reaches files as
 * the agent does.
 */
public final class CommandAgent {
  /** Null unless the JVM was started with {@code -jar}. */
  public static volatile @Nullable Instrumentation instrumentation;

  private CommandAgent() {}

  public static void agentmain(@Nullable String options, Instrumentation given) {
    instrumentation = given;
  }
}
