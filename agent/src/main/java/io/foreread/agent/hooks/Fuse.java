package io.foreread.agent.hooks;

import org.jspecify.annotations.Nullable;

/** Switches every read to pass-through, for good, at the first error in the agent's own code. */
@SuppressWarnings("StaticAssignmentOfThrowable") // It is reported once, never thrown again.
public final class Fuse {
  /** Written directly where the stack may be too full for a call. */
  static volatile @Nullable Throwable cause;

  private Fuse() {}

  public static void blow(Throwable error) {
    if (cause == null) {
      cause = error;
    }
  }

  /** What blew the fuse, or null while it is whole. */
  public static @Nullable Throwable cause() {
    return cause;
  }

  static void reset() {
    cause = null;
  }
}
