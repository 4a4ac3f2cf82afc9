package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import java.nio.file.Path;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Consumer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Lets a command take the agent's own options: each as {@code --key value}, or all as one argument.
 */
final class AgentOptions {
  private static final String ALL = "--options";

  private AgentOptions() {}

  static CommandSpec addTo(CommandSpec command, String keys) {
    // Picocli transforms a command once for each command above it.
    if (command.findOption(ALL) != null) {
      return command;
    }

    add(
        command,
        ALL,
        "KEY=VALUE,...",
        "The agent's options, as they follow -javaagent:foreread.jar=");
    for (String key : keys.split(" ", -1)) {
      add(command, "--" + key, "VALUE", requireNonNull(Option.named(key)).meaning);
    }
    return command;
  }

  /** What was given, over the same properties, environment and config file that the agent reads. */
  static Options of(CommandSpec command) {
    var pairs = new StringJoiner(",");
    String all = command.findOption(ALL).getValue();
    pairs.add(all == null ? "" : all.replaceFirst("^-javaagent:[^=]*=?", ""));
    for (Option option : Option.values()) {
      OptionSpec given = command.findOption("--" + option.key);
      String value = given == null ? null : given.getValue();
      if (value != null) {
        pairs.add(option.key + "=\"" + value + '"');
      }
    }
    Consumer<String> refuse = AgentOptions::refuse;
    return Options.read(pairs.toString(), System.getProperties(), System.getenv(), refuse, refuse);
  }

  /** A command stops at a bad option, where the agent would let its program run on. */
  static Options parse(String arguments) {
    return Options.read(arguments, AgentOptions::refuse);
  }

  static List<Path> directories(Options options) {
    if (options.paths(Option.DIRS).isEmpty()) {
      throw new IllegalArgumentException("name the cache directories with --dirs");
    }
    return options.paths(Option.DIRS);
  }

  private static void refuse(String mistake) {
    throw new IllegalArgumentException(mistake.replaceFirst("^ignoring ", "cannot use "));
  }

  /** They are listed after the command's own. */
  private static void add(CommandSpec command, String name, String label, String meaning) {
    OptionSpec.Builder option = OptionSpec.builder(name).type(String.class).paramLabel(label);
    command.addOption(option.order(100 + command.options().size()).description(meaning).build());
  }
}
