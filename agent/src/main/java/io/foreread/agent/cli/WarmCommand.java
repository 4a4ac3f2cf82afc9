package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.Machine;
import io.foreread.agent.jdk.PlainPaths;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.agent.options.Settings;
import io.foreread.cache.file.Names;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.Survey;
import io.foreread.objects.Urls;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "warm",
    sortOptions = false,
    modelTransformer = WarmCommand.TakesOptions.class,
    description =
        "Fill the cache directories before the program starts. Run it as the program's user, with the agent's options.")
final class WarmCommand implements Callable<Integer> {
  @Spec @Nullable CommandSpec spec;

  @CommandLine.Option(
      names = "--table",
      paramLabel = "TABLE",
      description = "Store the blocks that this table, or state folder, knows")
  @Nullable Path table;

  @CommandLine.Option(
      names = "--class-path",
      paramLabel = "JARS",
      description = "For URLs, the program's libraries and the folder of their settings")
  String classPath = "";

  @Parameters(paramLabel = "PATH", description = "Files, folders and URLs to store whole")
  List<String> paths = new ArrayList<>();

  private final PrivateFiles files = new PrivateFiles(Machine.user());

  static final class TakesOptions implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      return AgentOptions.addTo(
          command,
          "dirs disk-size volume placement block-size memory include exclude immutable copies"
              + " max-rate max-requests config");
    }
  }

  @Override
  public Integer call() throws IOException {
    Options options = fitted(AgentOptions.of(requireNonNull(spec)));
    if (table == null && paths.isEmpty()) {
      throw new IllegalArgumentException("name the paths to store, or a table with --table");
    }
    List<String> urls = paths.stream().filter(Names::isUrl).map(Urls::withoutPassword).toList();
    if (!urls.isEmpty() && !options.isSet(Option.INCLUDE)) {
      options =
          AgentOptions.parse(options.portable() + ",include=\"/:" + String.join(":", urls) + '"');
    }
    var scope = Settings.scope(options, Failures::warn);
    scope.resolveLinks();
    try (var run = new WarmRun(options, scope, files, classPath)) {
      var whole = new ArrayList<String>();
      var objects = new LinkedHashMap<String, Long>();
      for (String path : paths) {
        if (Names.isUrl(path)) {
          run.libraries.connect(Urls.withoutPassword(path));
          objects.putAll(run.stores.list(Urls.canonical(path).replaceFirst("/+$", "")));
        } else {
          whole.addAll(WarmList.filesBelow(Path.of(path), scope));
        }
      }
      List<String> toCopy =
          options.isOn(Option.COPIES)
              ? whole.stream().filter(scope::isImmutable).toList()
              : List.of();
      whole.removeAll(Set.copyOf(toCopy));
      whole.addAll(run.copy(toCopy));
      long free = Math.max(0, run.capacityBytes() - run.copiedBytes());
      var list = new WarmList(scope, free, (int) options.number(Option.BLOCK_SIZE));
      if (table != null) {
        for (String url : options.patterns(Option.INCLUDE).stream().filter(Names::isUrl).toList()) {
          run.libraries.connect(url);
        }
        list.addKnown(TableFiles.load(table));
      }
      for (String path : whole) {
        list.add(path, 0, Files.size(PlainPaths.pathOf(path)));
      }

      objects.forEach((url, size) -> list.add(url, 0, size));
      run.store(list.ranges);
      String fetched = ", of which " + Table.bytes(run.fetchedBytes()) + " came from the origin.";
      System.out.println("Warmed " + Table.bytes(run.storedBytes) + fetched);
      if (list.overflowed()) {
        Failures.warn(
            "the rest does not fit in "
                + Table.bytes(run.capacityBytes())
                + "; raise disk-size, or warm less");
      }
      return list.overflowed() || run.failed() ? Failures.FAILED : 0;
    }
  }

  /** Keeps to what the directories already hold, which other settings would empty or cut. */
  private Options fitted(Options given) throws IOException {
    String more = "";
    long largest = 0;
    for (Path directory : AgentOptions.directories(given)) {
      Survey found;
      try {
        found = CacheCommand.survey(directory, files, false);
      } catch (IOException e) {
        throw Failures.about(directory, e);
      }
      if (found.blocks() > 0 && found.blockSize() != given.number(Option.BLOCK_SIZE)) {
        String problem = directory + " holds blocks of " + found.blockSize() + " bytes";
        throw new IllegalArgumentException(problem + "; give that --block-size, or clear it first");
      }
      // A file is a little smaller than the disk-size that it was made for, or than the default.
      long size = found.fileBytes() + found.fileBytes() / 16;
      if (!given.isSet(Option.DISK_SIZE)
          && size > Math.max(largest, (directory.toFile().getUsableSpace() + size) / 5)) {
        largest = size;
        more = ",disk-size=" + size;
      }
    }
    return AgentOptions.parse(given.portable() + more);
  }
}
