package io.foreread.agent.cli;

import static java.util.Objects.requireNonNull;

import io.foreread.agent.LiveHost;
import io.foreread.agent.host.Machine;
import io.foreread.agent.options.Option;
import io.foreread.agent.options.Options;
import io.foreread.copies.folder.Copy;
import io.foreread.copies.folder.CopyFolder;
import io.foreread.copies.folder.CopyRecord;
import io.foreread.copies.folder.FolderKeeper;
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
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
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
      return AgentOptions.addTo(command, Option.DIRS, Option.CONFIG);
    }
  }

  private interface Action {
    void on(Path directory) throws IOException;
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
            directory -> {
              Survey found = survey(directory, files, false);
              CopyFolder copies = copiesIn(directory);
              table.add(
                  directory,
                  Table.bytes(found.fileBytes()),
                  found.blocks(),
                  found.blocks() == 0 ? "-" : Table.bytes(found.blockSize()),
                  found.reread(),
                  found.inUse() ? "yes" : "no",
                  copies.wholeCopies(),
                  Table.bytes(copies.bytes()));
              end(copies);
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
            directory -> {
              CopyFolder copies = copiesIn(directory);
              copies.all().stream()
                  .map(Copy::record)
                  .filter(Objects::nonNull)
                  .sorted(Comparator.comparing(CopyRecord::path))
                  .forEach(
                      copy ->
                          table.add(
                              copy.path(),
                              Table.bytes(copy.size()),
                              copy.isWhole() ? "whole" : Table.bytes(copy.done()),
                              Instant.ofEpochSecond(copy.usedAt() / 1_000_000_000),
                              directory));
              end(copies);
            });
    System.out.print(table.text());
    return exit;
  }

  @Command(
      description = "Check every block and copy, and fail if any is damaged.",
      modelTransformer = TakesDirs.class)
  int verify(
      @Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    return forEach(
        "verify",
        given,
        directory -> {
          CopyFolder copies = copiesIn(directory);
          int whole = copies.wholeCopies();
          int damagedCopies = verify(copies);
          Survey found = survey(directory, files, true);
          if (found.damaged() > 0) {
            throw new IOException(
                found.damaged()
                    + " of "
                    + found.blocks()
                    + " blocks are damaged; the agent will read those from the origin");
          }
          if (damagedCopies > 0) {
            throw new IOException(
                damagedCopies + " of " + whole + " copies were damaged, and have been dropped");
          }
          System.out.println(
              directory
                  + ": "
                  + found.blocks()
                  + " blocks"
                  + (whole > 0 ? " and " + whole + " copies" : "")
                  + ", all sound");
        });
  }

  @Command(
      description = "Delete the stored blocks and copies, and nothing else.",
      modelTransformer = TakesDirs.class)
  int clear(@Parameters(paramLabel = "DIR", description = DIRECTORY) @Nullable List<String> given) {
    return forEach(
        "clear",
        given,
        directory -> {
          Path path = LocalStoreFile.pathIn(directory, files);
          long size = 0;
          if (Files.exists(path)) {
            try (StoreFile file = LocalStoreFile.open(directory, files, NonBlockingReads.none());
                Closeable alone = Survey.lockOutJvms(file)) {
              if (alone == null) {
                throw new IOException("a JVM is using it; stop or detach that first");
              }
              size = file.size();
              Files.delete(path);
            }
          }
          CopyFolder copies = copiesIn(directory);
          size += copies.clear();
          int left = copies.all().size();
          end(copies);
          System.out.println(directory + ": freed " + Table.bytes(size));
          if (left > 0) {
            throw new IOException(
                left + " copies stay, since a JVM is using them or a later release has made them");
          }
        });
  }

  private CopyFolder copiesIn(Path directory) throws IOException {
    var copies =
        new CopyFolder(
            directory,
            StoreSettings.SHARE_OF_FREE_SPACE,
            files,
            LiveHost.forCommand(files).scheduler(),
            Failures::warn);
    copies.keepUp(true);
    return copies;
  }

  private static void end(CopyFolder copies) throws IOException {
    copies.stop();
    copies.close();
  }

  /** Returns how many were damaged. */
  private static int verify(CopyFolder copies) throws IOException {
    ByteBuffer piece = FolderKeeper.newPiece(ByteBuffer::allocateDirect);
    int damaged = 0;
    long reached = 0;
    try (var progress = new Progress("Reading", copies.bytes())) {
      for (Copy copy : copies.all()) {
        CopyRecord record = copy.record();
        if (record != null && record.isWhole()) {
          damaged += copies.verify(copy, piece) ? 0 : 1;
          reached += record.size();
          progress.reached(reached);
        }
      }
      copies.keepUp(false);
    } finally {
      end(copies);
    }
    return damaged;
  }

  /** What a directory holds, creating nothing in it. */
  static Survey survey(Path directory, PrivateFiles files, boolean check) throws IOException {
    long size = LocalStoreFile.pathIn(directory, files).toFile().length();
    if (size == 0) {
      return new Survey(0, 0, 0, 0, 0, false);
    }
    try (StoreFile file = LocalStoreFile.open(directory, files, NonBlockingReads.none());
        var progress = new Progress("Reading", size)) {
      return Survey.of(file, check, progress::reached);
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
      try {
        if (!Files.isDirectory(directory)) {
          throw new IOException("no such folder");
        }
        action.on(directory);
      } catch (IOException e) {
        Failures.warn(PrivateFiles.causeOf(Failures.about(directory, e)));
        exit = Failures.FAILED;
      }
    }
    return exit;
  }
}
