package io.foreread.agent.jdk;

import org.jspecify.annotations.Nullable;

/** Switches every read to pass-through, for good, at the first error in the agent's own code. */
@SuppressWarnings("StaticAssignmentOfThrowable") // It is reported once, never thrown again.
public final class KillSwitch {
  /** Written directly where the stack may be too full for a call. */
  public static volatile @Nullable Throwable cause;

  private KillSwitch() {}

  public static void trip(Throwable error) {
    if (cause == null) {
      cause = error;
    }
  }

  /** What tripped it, or null if nothing has. */
  public static @Nullable Throwable cause() {
    return cause;
  }

  /**
   * Stays or becomes tripped, and keeps only a reason. An error's stack trace would keep the
   * program's classes from being unloaded.
   */
  public static void standDown(String reason) {
    cause = new Reported(reason);
  }

  /** The reason that was given to {@link #standDown}, or null. */
  public static @Nullable String reason() {
    return cause instanceof Reported reported ? reported.getMessage() : null;
  }

  private static final class Reported extends Exception {
    Reported(String reason) {
      super(reason, null, false, false);
    }
  }

  public static void reset() {
    cause = null;
  }
}
