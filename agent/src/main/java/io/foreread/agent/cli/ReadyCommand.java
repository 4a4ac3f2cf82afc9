package io.foreread.agent.cli;

import io.foreread.agent.status.Summary;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "ready",
    description =
        "Exit with 0 once a running program has fetched what it needs at the start, and with 1 before.")
final class ReadyCommand implements Callable<Integer> {
  @Mixin StateArgument state = new StateArgument();

  @Override
  public Integer call() throws IOException {
    Summary summary;
    try {
      summary = StateArgument.read(state.summaryFile());
    } catch (IOException noStatus) {
      if (hasTimedOut()) {
        return 0;
      }
      throw noStatus;
    }
    boolean running = isRunning(summary);
    if (!(running && summary.warmUp().ready()) && hasTimedOut()) {
      return 0;
    }
    String gone = "process " + summary.pid() + ", which wrote the status, is not running.\n";
    System.out.print(running ? summary.warmUp().text() : "Not ready: " + gone);
    return running && summary.warmUp().ready() ? 0 : Failures.FAILED;
  }

  /** The probe must pass in the end, even if the agent cannot say so. */
  private boolean hasTimedOut() {
    Optional<ProcessHandle> overdue = RunningAgents.pastReadyTimeout(state.state);
    String why =
        " has run for longer than its ready-timeout. Its status is missing or out of date.";
    overdue.ifPresent(process -> System.out.println("Ready: process " + process.pid() + why));
    return overdue.isPresent();
  }

  /**
   * In a container each start has the same number, so the process must also be older than its
   * summary.
   */
  private static boolean isRunning(Summary summary) {
    return !summary.ended()
        && summary.pid() != ProcessHandle.current().pid()
        && ProcessHandle.of(summary.pid())
            .map(process -> process.info().startInstant().orElse(Instant.EPOCH))
            .filter(start -> start.toEpochMilli() <= summary.wallMillis())
            .isPresent();
  }
}
