package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.status.Summary;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "status",
    description = "Say whether the agent helped a running or ended program, and what to change.")
final class StatusCommand implements Callable<Integer> {
  @Mixin StateArgument state = new StateArgument();

  @Override
  public Integer call() throws IOException {
    Path file = state.summaryFile();
    Summary summary = StateArgument.read(file);
    String life =
        summary.ended()
            ? "ended at "
            : ProcessHandle.of(summary.pid()).isPresent()
                ? "is running; this is as of "
                : "was last heard of at ";
    Instant time = Instant.ofEpochSecond(summary.wallMillis() / 1000);
    String last =
        "Process %s %s%s. State: %s\n".formatted(summary.pid(), life, time, file.getParent());
    System.out.writeBytes((summary.text() + "\n" + last).getBytes(UTF_8));
    System.out.flush();
    return 0;
  }
}
