package io.foreread.agent.jdk;

/** One of the agent's threads: a daemon that inherits nothing, and whose files the hooks ignore. */
public final class AgentThread extends Thread {
  private static final long STACK_BYTES = 512 << 10;

  /** Outside the program's groups, so that a program that waits for all its threads ends. */
  private static final ThreadGroup GROUP = new ThreadGroup(rootGroup(), "foreread");

  public AgentThread(String name, Runnable task) {
    super(GROUP, task, "foreread-" + name, STACK_BYTES, false);
    setDaemon(true);
    setContextClassLoader(AgentThread.class.getClassLoader());
    setUncaughtExceptionHandler(new TripSwitch());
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
