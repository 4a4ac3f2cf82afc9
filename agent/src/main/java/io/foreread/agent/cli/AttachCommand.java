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
    description = "Start the agent in a running JVM. Without a PID, list the JVMs.")
final class AttachCommand implements Callable<Integer> {
  private static final int LONGEST_SPELLED_OUT = 800;

  @Parameters(index = "0", arity = "0..1", paramLabel = "PID", description = "The JVM's process id")
  @Nullable Long pid;

  @Parameters(
      index = "1..*",
      paramLabel = "OPTIONS",
      description = "The agent's options, as KEY=VALUE,KEY=VALUE")
  List<String> options = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    if (pid == null) {
      return TargetJvm.list();
    }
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
