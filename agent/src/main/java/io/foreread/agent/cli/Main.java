package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.metrics.Resources;
import io.foreread.agent.options.Option;
import io.foreread.disks.store.PrivateFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/**
 * The command line. Exit codes: 0 for success, 1 for a failure, 2 for a mistake in the arguments.
 */
@Command(
    name = "foreread",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Release.class,
    description =
        "Prefetches and caches a JVM's file reads: java -javaagent:foreread.jar[=OPTIONS] ...",
    subcommands = {
      StatusCommand.class,
      ReadyCommand.class,
      AttachCommand.class,
      DetachCommand.class,
      SetCommand.class,
      ForgetCommand.class,
      SimulateCommand.class,
      TableCommand.class,
      WarmCommand.class,
      CacheCommand.class,
      CommandLine.HelpCommand.class
    })
public final class Main {

  private static final int MISUSED = 2;

  static final class Release implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {
        "foreread " + Resources.version() + " (commit " + Resources.commit() + ")"
      };
    }
  }

  private Main() {}

  public static void main(String[] arguments) {
    var line =
        new CommandLine(new Main())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .setOverwrittenOptionsAllowed(true)
            .setUsageHelpAutoWidth(true)
            .setParameterExceptionHandler(Main::misused)
            .setExecutionExceptionHandler((failure, command, parsed) -> failed(failure));
    line.getCommandSpec().usageMessage().footer("", Option.help().stripTrailing());
    int exit;
    try {
      exit = line.execute(arguments);
    } catch (OutOfMemoryError e) {
      exit =
          failed(
              new IOException(
                  "out of memory; give Java more, as in java -Xmx8g -jar foreread.jar", e));
    }
    System.exit(exit);
  }

  private static int misused(ParameterException mistake, String[] arguments) {
    CommandLine command = mistake.getCommandLine();
    if (mistake.getMessage() != null
        && mistake.getMessage().startsWith("Missing required subcommand")) {
      command.usage(System.err);
    } else {
      Failures.warn(
          mistake.getMessage() + " (see " + command.getCommandSpec().qualifiedName() + " --help)");
      UnmatchedArgumentException.printSuggestions(mistake, System.err);
    }
    return MISUSED;
  }

  private static int failed(Exception failure) {
    Throwable cause =
        failure instanceof UncheckedIOException wrapped
            ? requireNonNull(wrapped.getCause())
            : failure;
    Failures.warn(
        cause instanceof IOException || cause instanceof IllegalArgumentException
            ? PrivateFiles.causeOf(cause)
            : cause.toString());
    return cause instanceof IllegalArgumentException ? MISUSED : Failures.FAILED;
  }
}
