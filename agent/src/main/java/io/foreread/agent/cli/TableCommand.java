package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.Machine;
import io.foreread.agent.options.Settings;
import io.foreread.cache.TableKeeper;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.forecast.Block;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.report.Table;
import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "table", description = "Look at learned tables, and merge them.")
final class TableCommand {
  private static final String TABLE = "A table file, or the state folder that holds it";
  private static final int FILES_SHOWN = 20;

  @Command(
      description = "Say what a table knows. Without one, list those in the default state folders.")
  void show(
      @CommandLine.Option(
              names = "--links",
              description = "Print every link instead: path, block, path, block and weight")
          boolean links,
      @Parameters(arity = "0..1", paramLabel = "TABLE", description = TABLE) @Nullable Path given)
      throws IOException {
    if (given == null) {
      listTables();
      return;
    }
    SuccessorTable table = TableFiles.load(given);
    if (links) {
      var out = new PrintWriter(System.out, false, UTF_8);
      Function<Block, String> text = block -> block.path() + "\t" + block.number() + "\t";
      TableFiles.links(table)
          .forEach(
              link -> out.println(text.apply(link.from()) + text.apply(link.to()) + link.weight()));
      out.flush();
      return;
    }
    var counts = new TreeMap<String, Long>();
    TableFiles.links(table).forEach(link -> counts.merge(link.from().path(), 1L, Long::sum));
    var files = new Table(summaryOf(table), "File", "Links");
    counts.entrySet().stream()
        .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
        .limit(FILES_SHOWN)
        .forEach(file -> files.add(file.getKey(), file.getValue()));
    System.out.print(files.text());
    if (counts.size() > FILES_SHOWN) {
      System.out.println("and " + (counts.size() - FILES_SHOWN) + " more files");
    }
  }

  @Command(description = "Merge tables into one. Of two links the heavier wins.")
  void merge(
      @CommandLine.Option(
              names = {"-o", "--output"},
              required = true,
              paramLabel = "TABLE",
              description =
                  "A state folder, or a file named *.foreread. A table that is there is merged too")
          Path output,
      @CommandLine.Option(
              names = "--map",
              paramLabel = "FROM=TO",
              description = "Move the paths below one folder to another; may be repeated")
          @Nullable Map<String, String> moves,
      @Parameters(arity = "1..*", paramLabel = "TABLE", description = TABLE) List<Path> inputs)
      throws IOException {
    boolean isFile =
        Files.isRegularFile(output)
            || (!Files.exists(output) && output.toString().endsWith(".foreread"));
    Path target =
        (isFile ? output : output.resolve(TableKeeper.FILE_NAME)).toAbsolutePath().normalize();
    List<Path> sources = inputs.stream().map(TableFiles::resolve).toList();
    boolean keepsTarget = Files.exists(target) && !sources.contains(target);
    Stream<Path> kept = keepsTarget ? Stream.of(target) : Stream.empty();
    SuccessorTable table = TableFiles.emptyFor(Stream.concat(kept, sources.stream()).toList());
    if (keepsTarget) {
      TableFiles.merge(target, table, UnaryOperator.identity());
    }
    var matched = new HashSet<String>();
    UnaryOperator<String> rename = renaming(moves == null ? Map.of() : moves, matched);
    for (Path source : sources) {
      TableFiles.merge(source, table, rename);
    }
    for (String from : moves == null ? Set.<String>of() : moves.keySet()) {
      if (!matched.contains(from.replaceAll("/+$", ""))) {
        Failures.warn(
            "--map " + from + " matches no path in these tables; 'table show' lists them");
      }
    }
    var files = new PrivateFiles(Machine.user());
    files.createFolder(requireNonNull(target.getParent()));
    TableKeeper.write(table, target, files);
    System.out.println(target + ": " + summaryOf(table));
  }

  @Command(description = "Print the hottest chains for Graphviz.")
  void dot(
      @CommandLine.Option(
              names = "--chains",
              defaultValue = "5",
              paramLabel = "N",
              description = "How many (default: 5)")
          int chains,
      @CommandLine.Option(
              names = "--length",
              defaultValue = "10",
              paramLabel = "N",
              description = "Links in each (default: 10)")
          int length,
      @Parameters(paramLabel = "TABLE", description = TABLE) Path given)
      throws IOException {
    if (chains < 1 || chains > 1000 || length < 1 || length > 1000) {
      throw new IllegalArgumentException("--chains and --length must be from 1 to 1000");
    }
    System.out.writeBytes(ChainGraph.of(TableFiles.load(given), chains, length).getBytes(UTF_8));
    System.out.flush();
  }

  private static String summaryOf(SuccessorTable table) {
    String hot = Table.bytes(table.hotPages().bytesFrom(1));
    return "%d rows in %d files, blocks of %s, a hot set of %s"
        .formatted(table.size(), table.files(), Table.bytes(table.blockSize()), hot);
  }

  private static void listTables() throws IOException {
    Path root = Settings.stateRoot(System.getProperties(), System.getenv());
    File[] folders =
        root.toFile().listFiles(folder -> new File(folder, TableKeeper.FILE_NAME).isFile());
    if (folders == null || folders.length == 0) {
      throw new IOException("there is no table below " + root + "; name one");
    }
    Stream.of(folders).sorted().forEach(System.out::println);
  }

  /**
   * The longest folder that holds a path decides where it moves, and is added to {@code matched}.
   */
  private static UnaryOperator<String> renaming(Map<String, String> moves, Set<String> matched) {
    var folders = new TreeMap<String, String>(Comparator.reverseOrder());
    moves.forEach(
        (from, to) -> {
          if (!from.startsWith("/") || !to.startsWith("/")) {
            throw new IllegalArgumentException(
                "--map " + from + "=" + to + ": both paths must be absolute");
          }
          folders.put(from.replaceAll("/+$", ""), to.replaceAll("/+$", ""));
        });
    return path -> {
      for (Map.Entry<String, String> move : folders.entrySet()) {
        if ((path + "/").startsWith(move.getKey() + "/")) {
          matched.add(move.getKey());
          return move.getValue() + path.substring(move.getKey().length());
        }
      }
      return path;
    };
  }
}
