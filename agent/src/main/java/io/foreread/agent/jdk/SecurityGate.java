package io.foreread.agent.jdk;

import org.jspecify.annotations.Nullable;

/**
 * Holds reads back from the cache while there is a security manager that has not been asked yet.
 *
 * <p>Its first check reads the policy files, through the hooks. A check of ours in the middle of
 * that would read them again, until the stack ran out inside some class of the JDK. So it is first
 * asked on a thread of the agent's, whose reads the hooks leave alone.
 */
@SuppressWarnings("removal")
public final class SecurityGate {
  private static volatile @Nullable SecurityManager agreed;

  private SecurityGate() {}

  /** Whether there is no security manager, or one that lets the agent work. */
  public static boolean isOpen() {
    SecurityManager manager = System.getSecurityManager();
    return manager == null || manager == agreed;
  }

  /** Asks a new security manager. If it refuses, all reads pass through from now on. */
  public static void ask() {
    SecurityManager manager = System.getSecurityManager();
    try {
      if (manager != null && manager != agreed && KillSwitch.reason() == null) {
        manager.checkRead("/proc/self/fd");
        agreed = manager;
      }
    } catch (SecurityException refused) {
      KillSwitch.trip(refused);
    }
  }
}
