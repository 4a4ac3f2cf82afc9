package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.host.Machine;
import io.foreread.agent.options.Options;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.disks.device.Timeouts;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.NonBlockingReads;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.StoreFile;
import io.foreread.disks.store.StoreSettings;
import io.foreread.disks.store.Survey;
import io.foreread.report.Table;
import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "cache", description = "Look at cache directories, check them, or empty them.")
final class CacheCommand {
  private static final String DIRECTORY = "Cache directories, in place of --dirs";

  private final PrivateFiles files = new PrivateFiles(Machine.user());

  @Spec @Nullable CommandSpec spec;

  static final class TakesDirs implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      return AgentOptions.addTo(command, "dirs config");
    }
  }

  private interface Action {
    void on(Path directory, CopyFolder copies) throws IOException;
  }

  @Command(description = "Say what each directory holds.", modelTransformer = TakesDirs.class)
  int stats(@Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    var table =
        new Table(
            "",
            "Directory",
            "Size",
            "Blocks",
            "Block size",
            "Read again",
            "In use",
            "Copies",
            "Their size");
    int exit =
        forEach(
            "stats",
            given,
            (directory, copies) -> {
              Survey found = survey(directory, files, false);

              table.add(
                  directory,
                  Table.bytes(found.fileBytes()),
                  found.blocks(),
                  found.blocks() == 0 ? "-" : Table.bytes(found.blockSize()),
                  found.reread(),
                  found.inUse() ? "yes" : "no",
                  copies.wholeCopies(),
                  Table.bytes(copies.bytes()));
            });
    System.out.print(table.text());
    return exit;
  }

  @Command(
      description = "List the whole copies in each directory.",
      modelTransformer = TakesDirs.class)
  int list(@Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    var table = new Table("", "File", "Size", "Copied", "Last used", "Directory");
    int exit =
        forEach(
            "list",
            given,
            (directory, copies) -> {
              Stream<CopyRecord> records =
                  copies.all().stream().map(Copy::record).filter(Objects::nonNull);
              for (CopyRecord copy :
                  records.sorted(Comparator.comparing(CopyRecord::path)).toList()) {
                String done = copy.isWhole() ? "whole" : Table.bytes(copy.done());
                Instant used = Instant.ofEpochSecond(copy.usedAt() / Timeouts.SECOND);
                table.add(copy.path(), Table.bytes(copy.size()), done, used, directory);
              }
            });
    System.out.print(table.text());
    return exit;
  }

  @Command(
      description = "Check every block and copy, and fail if any is damaged.",
      modelTransformer = TakesDirs.class)
  int verify(
      @Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    return forEach("verify", given, this::verifyOne);
  }

  private void verifyOne(Path directory, CopyFolder copies) throws IOException {
    long whole = copies.wholeCopies();
    for (Copy copy : copies.all().stream().filter(Copy::isWhole).toList()) {
      copies.verify(copy, requireNonNull(copy.record()));
    }
    Survey found = survey(directory, files, true);
    if (found.damaged() > 0) {
      String damaged = found.damaged() + " of " + found.blocks() + " blocks are damaged";
      throw new IOException(damaged + "; the agent will read those from the origin");
    } else if (copies.rejected.get() > 0) {
      throw new IOException(
          copies.rejected + " of " + whole + " copies were damaged, and have been dropped");
    }
    String andCopies = whole > 0 ? " and " + whole + " copies" : "";
    System.out.println(directory + ": " + found.blocks() + " blocks" + andCopies + ", all sound");
  }

  @Command(
      description = "Delete the stored blocks and copies, and nothing else.",
      modelTransformer = TakesDirs.class)
  int clear(@Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    return forEach("clear", given, this::clearOne);
  }

  private void clearOne(Path directory, CopyFolder copies) throws IOException {
    Path path = LocalStoreFile.pathIn(directory, files);
    long size = path.toFile().length() + copies.bytes();
    if (Files.exists(path)) {
      try (StoreFile file = LocalStoreFile.open(directory, files, NonBlockingReads.NONE);
          Closeable alone = Survey.lockOutJvms(file)) {
        if (alone == null) {
          throw new IOException("a JVM is using it; stop or detach that first");
        }
        Files.delete(path);
      }
    }
    copies.clear();
    System.out.println(directory + ": freed " + Table.bytes(size - copies.bytes()));
    if (!copies.all().isEmpty()) {
      String cause = "a JVM is using them or a later release has made them";
      throw new IOException(copies.all().size() + " copies stay, since " + cause);
    }
  }

  /** What a directory holds, creating nothing in it. */
  static Survey survey(Path directory, PrivateFiles files, boolean check) throws IOException {
    long size = LocalStoreFile.pathIn(directory, files).toFile().length();
    if (size == 0) {
      return new Survey(0, 0, 0, 0, 0, false);
    }
    try (StoreFile file = LocalStoreFile.open(directory, files, NonBlockingReads.NONE)) {
      return Survey.of(file, check);
    }
  }

  /** Goes on to the other directories when one fails, and returns the exit code. */
  private int forEach(String command, @Nullable List<String> given, Action action) {
    Options options =
        given != null
            ? AgentOptions.parse("dirs=\"" + String.join(File.pathSeparator, given) + '"')
            : AgentOptions.of(
                requireNonNull(requireNonNull(spec).subcommands().get(command)).getCommandSpec());
    int exit = 0;
    for (Path directory : AgentOptions.directories(options)) {
      try (var copies =
          new CopyFolder(directory, StoreSettings.SHARE_OF_FREE_SPACE, 1, files, Failures::warn)) {
        if (!Files.isDirectory(directory)) {
          throw new IOException("no such folder");
        }
        copies.keepUp(true);
        action.on(directory, copies);
      } catch (IOException e) {
        Failures.warn(PrivateFiles.causeOf(Failures.about(directory, e)));
        exit = Failures.FAILED;
      }
    }
    return exit;
  }
}
