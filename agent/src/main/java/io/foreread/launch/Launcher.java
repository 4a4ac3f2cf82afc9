package io.foreread.launch;

import java.io.File;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.net.URI;
import java.net.URISyntaxException;
import org.jspecify.annotations.Nullable;

/**
 * The jar's entry points. As an agent it lets nothing escape to the program. This package is
 * compiled for Java 8, so that an old JVM gets a message and not an abort.
 */
public final class Launcher {
  private static final int OLDEST_JAVA = 17;

  /** A class file's version is its Java's number plus this. */
  private static final int CLASS_VERSION_OFFSET = 44;

  private static @Nullable PrivateLoader loader;

  private Launcher() {}

  public static void premain(@Nullable String options, Instrumentation instrumentation) {
    startAgent(options, instrumentation, false);
  }

  public static void agentmain(@Nullable String options, Instrumentation instrumentation) {
    startAgent(options, instrumentation, true);
  }

  public static void main(String[] arguments) throws IOException, ReflectiveOperationException {
    if (arguments.length > 0 && arguments[0].equals("ready") && isTooOld()) {
      System.out.println("Ready: the agent stands down, since " + tooOld() + ".");
      return;
    }
    if (isTooOld()) {
      System.err.println("foreread: " + tooOld());
      System.exit(1);
    }
    Thread.currentThread().setContextClassLoader(loader());
    loader()
        .loadClass("io.foreread.agent.cli.Main")
        .getMethod("main", String[].class)
        .invoke(null, (Object) arguments);
  }

  private static void startAgent(
      @Nullable String given, Instrumentation instrumentation, boolean attached) {
    String options = given == null ? "" : given;
    try {
      StandIn.useForPrivileges(instrumentation);
      if (!attached && runsOwnCommand()) {
        return;
      }
      if (!isTooOld()) {
        AgentEntry entry =
            (AgentEntry)
                loader().loadClass("io.foreread.agent.Startup").getConstructor().newInstance();
        entry.start(options, instrumentation, attached, loader());
        return;
      }
      System.err.println("foreread: standing down: " + tooOld());
    } catch (Throwable failure) {
      System.err.println("foreread: standing down: " + failure);
    }
    if (!attached) {
      StandIn.start(options);
    }
  }

  /**
   * Whether this JVM runs one of the jar's commands, and has got the agent from {@code
   * JAVA_TOOL_OPTIONS}. That agent would compete with the program's own for its port and its
   * storage.
   */
  private static boolean runsOwnCommand() {
    String command = System.getProperty("sun.java.command", "") + " ";
    String classPath = System.getProperty("java.class.path", "");
    return command.startsWith(Launcher.class.getName() + " ")
        || (command.startsWith(classPath + " ") && isThisJar(new File(classPath)));
  }

  private static boolean isThisJar(File file) {
    try {
      return file.length() == jar().length()
          && file.getCanonicalFile().equals(jar().getCanonicalFile());
    } catch (IOException unknown) {
      return false;
    }
  }

  private static File jar() {
    return fileAt(Launcher.class.getProtectionDomain().getCodeSource().getLocation().toString());
  }

  private static boolean isTooOld() {
    return Double.parseDouble(System.getProperty("java.class.version"))
        < OLDEST_JAVA + CLASS_VERSION_OFFSET;
  }

  private static String tooOld() {
    return "Java "
        + OLDEST_JAVA
        + " or later is needed, and this is Java "
        + System.getProperty("java.version");
  }

  /**
   * Some class loaders, such as that of JBoss Modules, name the jar's root, and some escape
   * nothing.
   */
  static File fileAt(String location) {
    String url =
        location.startsWith("jar:") && location.endsWith("!/")
            ? location.substring("jar:".length(), location.length() - "!/".length())
            : location;
    try {
      return new File(new URI(url));
    } catch (URISyntaxException unescaped) {
      return new File(url.substring(url.indexOf(':') + 1));
    }
  }

  private static synchronized PrivateLoader loader() throws IOException {
    if (loader == null) {
      loader = new PrivateLoader(jar());
    }
    return loader;
  }
}
