package io.foreread.agent.cli;

import io.foreread.agent.Startup;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "set",
    description =
        "Change max-rate, max-requests, prefetch, fill, names or preload in a running JVM.")
final class SetCommand implements Callable<Integer> {
  @Parameters(index = "0", paramLabel = Target.LABEL, description = Target.HELP)
  String program = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "KEY=VALUE",
      description = "The options to change")
  List<String> pairs = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    Options changes = AgentOptions.parse(String.join(",", pairs));
    for (Option option : Option.values()) {
      if (changes.isSet(option) && !Option.LIVE.contains(option)) {
        String problem = option.key + " cannot be changed while the program runs; only ";
        String live = Option.LIVE.stream().map(each -> each.key).collect(Collectors.joining(", "));
        throw new IllegalArgumentException(problem + live + " can");
      }
    }
    long pid = new Target(program).pid();
    if (!TargetJvm.ask(pid, Startup.SET + changes.portable())) {
      return Failures.FAILED;
    }
    System.out.println("Set in " + pid + ": " + changes.portable());
    return 0;
  }
}
