package io.foreread.programs;

import java.util.concurrent.locks.LockSupport;

/**
 * Lets a short program wait for the agent's start, which would otherwise outlast it on a busy host.
 */
final class OtherThreads {
  private OtherThreads() {}

  @SuppressWarnings("removal") // A security manager would refuse to show the property.
  static void awaitIdleIfAsked() {
    if (System.getSecurityManager() == null && Boolean.getBoolean("await.agent")) {
      awaitIdle();
    }
  }

  /** Returns once the agent's threads have all been found waiting several times in a row. */
  static void awaitIdle() {
    for (int quiet = 0; quiet < 10; LockSupport.parkNanos(5_000_000)) {
      quiet =
          Thread.getAllStackTraces().keySet().stream().anyMatch(OtherThreads::isBusy)
              ? 0
              : quiet + 1;
    }
  }

  private static boolean isBusy(Thread thread) {
    return thread.getName().startsWith("foreread")
        && !thread.getName().contains("http")
        && thread.getState() == Thread.State.RUNNABLE;
  }
}
