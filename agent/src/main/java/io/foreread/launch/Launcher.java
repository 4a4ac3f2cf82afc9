package io.foreread.launch;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** The jar's entry points. As an agent it lets nothing escape to the program. */
public final class Launcher {
  private static @Nullable PrivateLoader loader;

  private Launcher() {}

  public static void premain(@Nullable String options, Instrumentation instrumentation) {
    startAgent(options, instrumentation, false);
  }

  public static void agentmain(@Nullable String options, Instrumentation instrumentation) {
    startAgent(options, instrumentation, true);
  }

  public static void main(String[] arguments) throws IOException, ReflectiveOperationException {
    Thread.currentThread().setContextClassLoader(loader());
    loader()
        .loadClass("io.foreread.agent.cli.Main")
        .getMethod("main", String[].class)
        .invoke(null, (Object) arguments);
  }

  private static void startAgent(
      @Nullable String options, Instrumentation instrumentation, boolean attached) {
    try {
      var entry =
          (AgentEntry)
              loader().loadClass("io.foreread.agent.Startup").getConstructor().newInstance();
      entry.start(options == null ? "" : options, instrumentation, attached, loader());
    } catch (Throwable failure) {
      System.err.println("foreread: standing down: " + failure);
    }
  }

  private static synchronized PrivateLoader loader() throws IOException {
    if (loader == null) {
      URI jar =
          URI.create(Launcher.class.getProtectionDomain().getCodeSource().getLocation().toString());
      loader = new PrivateLoader(new File(jar));
    }
    return loader;
  }
}
