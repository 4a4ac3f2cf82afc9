package io.foreread.agent;

import io.foreread.agent.install.Hooks;
import io.foreread.agent.jdk.AgentThread;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.NativeMemory;
import io.foreread.agent.jdk.UnsupportedJdkException;
import io.foreread.agent.options.Options;
import io.foreread.launch.AgentEntry;
import io.foreread.launch.PrivateLoader;
import io.foreread.launch.StandIn;
import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Starts or stops the one agent of this JVM. Whatever goes wrong prints a warning and turns the
 * agent off.
 */
public final class Startup implements AgentEntry {
  /** Begins the argument of an attach, and is followed by a token for the reply and a colon. */
  public static final String REQUEST = "request-";

  /** In place of options, asks the agent to stop. */
  public static final String DETACH = "detach";

  /** Begin the requests to change options, and to forget one mount or with nothing more all. */
  public static final String SET = "set:";

  public static final String FORGET = "forget:";

  /** Asks for the state folder. */
  public static final String STATE = "state?";

  /**
   * The system property that holds the reply: the token, the outcome and the messages, a line each.
   */
  public static final String REPLY = "io.foreread.reply";

  public static final String DONE = "done";

  /** Guarded by the class's monitor. */
  private static @Nullable Agent running;

  private static @Nullable Path lastState;

  @Override
  public void start(
      String argument, Instrumentation instrumentation, boolean attached, PrivateLoader loader) {
    int colon = attached && argument.startsWith(REQUEST) ? argument.indexOf(':') : -1;
    String options = argument.substring(colon + 1);
    var messages = new Messages();
    boolean done = false;
    synchronized (Startup.class) {
      try {
        boolean isCommand = options.equals(DETACH) || options.equals(STATE);
        isCommand |= options.startsWith(SET) || options.startsWith(FORGET);
        done =
            (attached && isCommand)
                ? command(options, messages)
                : begin(options, instrumentation, attached, loader, messages);
      } catch (UnsupportedJdkException e) {
        messages.accept(
            "standing down on Java " + System.getProperty("java.version") + ": " + e.getMessage());
      } catch (IllegalArgumentException e) {
        messages.accept("standing down: " + e.getMessage());
      } catch (Throwable e) {
        messages.accept("standing down: " + e);
      }
      if (running == null && !attached) {
        StandIn.start(options);
      }
    }
    if (colon >= 0) {
      String outcome = argument.substring(0, colon) + "\n" + (done ? DONE : "failed");
      System.setProperty(REPLY, outcome + "\n" + String.join("\n", messages.kept()));
    }
  }

  private static boolean begin(
      String arguments,
      Instrumentation instrumentation,
      boolean attached,
      PrivateLoader loader,
      Messages messages)
      throws UnsupportedJdkException, IOException, InterruptedException {
    if (running != null) {
      messages.accept("already running in this JVM; ignoring the second copy and its options");
      return false;
    }
    if (!System.getProperty("os.name", "").equals("Linux")) {
      messages.accept(
          "standing down: only Linux is supported, and this is " + System.getProperty("os.name"));
      return false;
    }
    long began = System.nanoTime();
    var preloader = new Preloader(loader);
    var preparation = new Preparation(arguments, preloader, messages);
    var helper = AgentThread.of("startup", preparation);
    helper.start();
    Hooks.install(instrumentation, loader);
    preloader.loadHooks();
    lastState = preparation.await().state;
    var agent = new Agent(preparation.await(), attached, instrumentation, loader, messages);
    try {
      agent.start(began);
    } catch (RuntimeException | Error e) {
      KillSwitch.trip(e);
      Hooks.disconnect();
      throw e;
    }
    running = agent;
    return true;
  }

  private static boolean command(String request, Messages messages) throws InterruptedException {
    if (request.equals(STATE)) {
      messages.keep(List.of(String.valueOf(lastState)));
      return lastState != null;
    } else if (running == null) {
      messages.accept("this process has no agent running");
      return false;
    }
    if (request.startsWith(SET)) {
      boolean active = running.set(Options.read(request.substring(SET.length()), messages));
      if (!active) {
        messages.keep(List.of("the agent has stood down; detach it, and attach it again"));
      }
      return active;
    } else if (request.startsWith(FORGET)) {
      String mount = request.equals(FORGET) ? null : request.substring(FORGET.length());
      boolean any = !running.forget(mount).isEmpty();
      if (!any && mount != null) {
        messages.keep(
            List.of("nothing has been measured of " + mount + "; status names the mounts"));
      }
      return any || mount == null;
    }
    running.detach(messages);
    running = null;
    freeMemory();
    return true;
  }

  /** No frame of this thread may still refer to the agent. */
  private static void freeMemory() throws InterruptedException {
    // Memory is freed only once the collector has shown that no read can still be using it.
    boolean freed = false;
    for (int attempt = 0; attempt < 3 && !freed; attempt++) {
      System.gc();
      freed = NativeMemory.reclaim(300);
    }
    if (!freed) {
      AgentThread.of("reclaim", Startup::reclaimLater).start();
    }
  }

  private static void reclaimLater() {
    try {
      NativeMemory.reclaim(Long.MAX_VALUE);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
