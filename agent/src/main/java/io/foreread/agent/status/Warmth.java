package io.foreread.agent.status;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.base.RestoreProgress;

/** How far the fetching at the start has come. */
public record Warmth(boolean ready, long doneBytes, long leftBytes) {
  /** Of a run that had nothing to fetch, or is of an earlier release. */
  static final Warmth NOTHING = new Warmth(true, 0, 0);

  /** An agent that has stood down holds nobody up. */
  public static Warmth of(RestoreProgress progress) {
    return new Warmth(
        progress.isReady() || KillSwitch.cause() != null,
        progress.doneBytes(),
        progress.leftBytes());
  }

  boolean isWorthTelling() {
    return !ready || doneBytes > 0 || leftBytes > 0;
  }

  /** One line. */
  public String text() {
    return (ready ? "Ready: " : "Not ready: ")
        + Summary.mebibytes(doneBytes)
        + " fetched at the start, "
        + Summary.mebibytes(leftBytes)
        + " left.\n";
  }
}
