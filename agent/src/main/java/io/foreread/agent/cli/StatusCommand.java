package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.host.Scope;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.agent.status.Summary;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.Names;
import io.foreread.objects.Urls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description = "Say whether the agent helped a running or ended program, and what to change.")
final class StatusCommand implements Callable<Integer> {
  @Parameters(arity = "0..1", paramLabel = Target.LABEL, description = Target.HELP_OR_LAST)
  @Nullable String program;

  @CommandLine.Option(
      names = "--file",
      paramLabel = "PATH",
      description = "Explain one file, or the files below a folder")
  @Nullable String file;

  @CommandLine.Option(
      names = "--all",
      description = "List each file, and not only those that cost most")
  boolean all;

  @CommandLine.Option(names = "--json", description = "Print JSON")
  boolean json;

  @Override
  public Integer call() throws IOException {
    var target = new Target(program);
    Summary summary = target.summary();
    String path = file == null ? null : resolved(file);
    List<Summary.Row> rows =
        path != null ? rowsAbout(path, summary.rows()) : all ? summary.rows() : summary.shownRows();
    String none = path != null && rows.isEmpty() ? "\n" + whyUnknown(path, summary) + "\n" : "";
    Instant time = Instant.ofEpochSecond(summary.wallMillis() / 1000);
    String last =
        "\nProcess %s %s %s. State: %s"
            .formatted(summary.pid(), lifeOf(summary), time, target.state());
    System.out.writeBytes(
        ((json ? summary.json(rows) : summary.text(rows) + none + last) + "\n").getBytes(UTF_8));
    System.out.flush();
    return 0;
  }

  private static String lifeOf(Summary summary) {
    boolean isAlive = Target.isAlive(summary);
    return switch (summary.life()) {
      case ENDED -> "ended at";
      case RUNNING -> isAlive ? "is running; this is as of" : "was last heard of at";
      case DETACHED ->
          (isAlive ? "is running without the agent, which" : "has ended; its agent")
              + " was detached at";
    };
  }

  private static String resolved(String typed) throws IOException {
    if (Names.isUrl(typed)) {
      return Urls.canonical(typed).replaceFirst("/$", "");
    }
    Path path = Path.of(typed).toAbsolutePath().normalize();
    return (Files.exists(path) ? path.toRealPath() : path).toString();
  }

  /** Those of a file, or of the files below a folder. */
  private static List<Summary.Row> rowsAbout(String path, List<Summary.Row> rows) {
    return rows.stream().filter(row -> (row.path() + "/").startsWith(path + "/")).toList();
  }

  private static String whyUnknown(String path, Summary summary) {
    String given = summary.facts().getOrDefault("scope", "").toString();
    Scope scope = Settings.scope(Options.read(given, mistake -> {}), missing -> {});
    scope.resolveLinks();
    Obstacle why = scope.isExcluded(path) ? Obstacle.EXCLUDED : Obstacle.NOT_INCLUDED;
    String quick = "it is included, but the program has not read it, or has hardly waited for it";
    return Summary.printable(path) + ": " + (scope.includes(path) ? quick : why.text);
  }
}
