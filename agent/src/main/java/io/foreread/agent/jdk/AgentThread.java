package io.foreread.agent.jdk;

import java.security.AccessController;
import java.security.PrivilegedAction;

/** One of the agent's threads: a daemon that inherits nothing, and whose files the hooks ignore. */
public final class AgentThread extends Thread {
  private static final long STACK_BYTES = 512 << 10;

  /** Outside the program's groups, so that a program that waits for all its threads ends. */
  private static final ThreadGroup GROUP = new ThreadGroup(rootGroup(), "foreread");

  private AgentThread(String name, Runnable task) {
    super(GROUP, task, "foreread-" + name, STACK_BYTES, false);
    setDaemon(true);
    setContextClassLoader(AgentThread.class.getClassLoader());
    setUncaughtExceptionHandler(new TripSwitch());
  }

  /**
   * Makes one that has not been started. Up to JDK 23 a thread keeps the protection domains of all
   * the code on its maker's stack, and with them the class loader of an application that is long
   * gone. A privileged action cuts that stack off.
   */
  @SuppressWarnings("removal")
  public static Thread of(String name, Runnable task) {
    return AccessController.doPrivileged(new Maker(name, task));
  }

  private record Maker(String name, Runnable task) implements PrivilegedAction<Thread> {
    @Override
    public Thread run() {
      return new AgentThread(name, task);
    }
  }

  /**
   * Some programs interrupt every thread they find, which would close channels and cut waits short.
   */
  @Override
  public void interrupt() {}

  private static ThreadGroup rootGroup() {
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    while (group.getParent() != null) {
      group = group.getParent();
    }
    return group;
  }

  /** The program's default handler may well end the JVM. */
  private static final class TripSwitch implements UncaughtExceptionHandler {
    @Override
    public void uncaughtException(Thread thread, Throwable error) {
      KillSwitch.trip(error);
    }
  }
}
