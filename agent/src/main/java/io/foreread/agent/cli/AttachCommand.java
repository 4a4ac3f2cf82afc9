package io.foreread.agent.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "attach",
    description = "Start the agent in a running JVM. Without an argument, list the JVMs.")
final class AttachCommand implements Callable<Integer> {
  private static final int LONGEST_SPELLED_OUT = 800;

  @Parameters(index = "0", arity = "0..1", paramLabel = Target.LABEL, description = Target.HELP)
  @Nullable String program;

  @Parameters(
      index = "1..*",
      paramLabel = "OPTIONS",
      description = "The agent's options, as KEY=VALUE,KEY=VALUE")
  List<String> options = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    if (program == null) {
      return TargetJvm.list();
    }
    long pid = new Target(program).pid();
    String typed = String.join(",", options);
    // Spelled out, relative paths mean what they mean in this shell. A long config file goes by
    // name.
    String spelledOut = AgentOptions.parse(typed).portable();
    if (!TargetJvm.ask(pid, spelledOut.length() > LONGEST_SPELLED_OUT ? typed : spelledOut)) {
      return Failures.FAILED;
    }
    System.out.println("Attached to " + pid + ".");
    return 0;
  }
}
