package io.foreread.agent.cli;

import io.foreread.agent.Startup;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "detach",
    description =
        "Save the table, stop serving and free the memory. Without an argument, list the JVMs.")
final class DetachCommand implements Callable<Integer> {
  @Parameters(arity = "0..1", paramLabel = Target.LABEL, description = Target.HELP)
  @Nullable String program;

  @Override
  public Integer call() throws IOException {
    if (program == null) {
      return TargetJvm.list();
    }
    long pid = new Target(program).pid();
    if (!TargetJvm.ask(pid, Startup.DETACH)) {
      return Failures.FAILED;
    }
    System.out.println("Detached from " + pid + ".");
    return 0;
  }
}
