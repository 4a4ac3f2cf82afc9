package io.foreread.agent.status;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.cache.base.RestoreProgress;
import io.foreread.cache.base.Shortfall;
import java.util.ArrayList;
import java.util.List;

/**
 * How far the fetching at the start has come.
 *
 * @param notFetched one line for each reason why files have been left out
 */
public record WarmUpStatus(boolean ready, long doneBytes, long leftBytes, List<String> notFetched) {
  /** Begins each of those lines. */
  static final String NOT_FETCHED = "Not fetched: ";

  /** Of a run that had nothing to fetch, or is of an earlier release. */
  static final WarmUpStatus NOTHING = new WarmUpStatus(true, 0, 0, List.of());

  /** An agent that has stood down holds nobody up. */
  public static WarmUpStatus of(RestoreProgress progress) {
    // Asked first, so that the figures are not from before the end.
    boolean ready = progress.isReady() || KillSwitch.cause() != null;
    var lines = new ArrayList<String>();
    for (Shortfall shortfall : progress.shortfalls()) {
      lines.add(lineFor(shortfall));
    }
    return new WarmUpStatus(ready, progress.doneBytes(), progress.leftBytes(), lines);
  }

  private static String lineFor(Shortfall shortfall) {
    int more = shortfall.files() - shortfall.examples().size();
    String files =
        String.join(", ", shortfall.examples()) + (more > 0 ? " and " + more + " more" : "");
    String size =
        shortfall.bytes() > 0 ? " (up to " + Summary.mebibytes(shortfall.bytes()) + ")" : "";
    return Summary.printable(NOT_FETCHED + files + size + ": " + shortfall.reason().text + ".");
  }

  boolean isWorthTelling() {
    return !ready || doneBytes > 0 || leftBytes > 0 || !notFetched.isEmpty();
  }

  /** One line with the figures, and one for each reason. */
  public String text() {
    var text = new StringBuilder(ready ? "Ready: " : "Not ready: ");
    String rest = Summary.mebibytes(leftBytes) + (ready ? " not fetched.\n" : " left.\n");
    text.append(Summary.mebibytes(doneBytes) + " fetched at the start, " + rest);
    for (String line : notFetched) {
      text.append(line).append('\n');
    }
    return text.toString();
  }
}
