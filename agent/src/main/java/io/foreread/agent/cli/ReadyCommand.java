package io.foreread.agent.cli;

import io.foreread.agent.status.Summary;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "ready",
    description =
        "Exit with 0 once a running program has fetched what it needs at the start, and with 1 before.")
final class ReadyCommand implements Callable<Integer> {
  @Parameters(arity = "0..1", paramLabel = Target.LABEL, description = Target.HELP_OR_LAST)
  @Nullable String program;

  @Override
  public Integer call() throws IOException {
    Summary summary;
    try {
      summary = new Target(program).summary();
    } catch (IOException noStatus) {
      if (hasTimedOut()) {
        return 0;
      }
      throw noStatus;
    }
    boolean running = Target.isAlive(summary);
    if (running && summary.life() == Summary.Life.DETACHED) {
      System.out.println("Ready: the agent has been detached.");
      return 0;
    }
    if (!(running && summary.warmUp().ready()) && hasTimedOut()) {
      return 0;
    }
    String gone = "process " + summary.pid() + ", which wrote the status, is not running.\n";
    System.out.print(running ? summary.warmUp().text() : "Not ready: " + gone);
    return running && summary.warmUp().ready() ? 0 : Failures.FAILED;
  }

  /** The probe must pass in the end, even if the agent cannot say so. */
  private boolean hasTimedOut() {
    Optional<ProcessHandle> overdue = RunningAgents.pastReadyTimeout(new Target(program));
    String why =
        " has run for longer than its ready-timeout. Its status is missing or out of date.";
    overdue.ifPresent(process -> System.out.println("Ready: process " + process.pid() + why));
    return overdue.isPresent();
  }
}
