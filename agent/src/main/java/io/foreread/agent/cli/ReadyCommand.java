package io.foreread.agent.cli;

import io.foreread.agent.status.Summary;
import java.io.IOException;
import java.time.Instant;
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
    Summary summary = StateArgument.read(state.summaryFile());
    if (!isRunning(summary)) {
      System.out.println(
          "Not ready: process " + summary.pid() + ", which wrote the status, is not running.");
      return Failures.FAILED;
    }
    System.out.print(summary.warmth().text());
    return summary.warmth().ready() ? 0 : Failures.FAILED;
  }

  /**
   * In a container each start has the same number, so the process must also be older than its
   * summary.
   */
  private static boolean isRunning(Summary summary) {
    return !summary.ended()
        && summary.pid() != ProcessHandle.current().pid()
        && ProcessHandle.of(summary.pid())
            .filter(
                process ->
                    process.info().startInstant().orElse(Instant.EPOCH).toEpochMilli()
                        <= summary.wallMillis())
            .isPresent();
  }
}
