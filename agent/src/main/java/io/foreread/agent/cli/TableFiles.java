package io.foreread.agent.cli;

import io.foreread.cache.TableKeeper;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads table files whole, for the commands. */
final class TableFiles {
  private TableFiles() {}

  /** The table that a user means by a file, or by what a {@link Target} takes. */
  static Path resolve(Path given) {
    try {
      Path state = Files.exists(given) ? given : new Target(given.toString()).state();
      return (Files.isDirectory(state) ? state.resolve(TableKeeper.FILE_NAME) : state)
          .toAbsolutePath()
          .normalize();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static SuccessorTable load(Path given) throws IOException {
    Path file = resolve(given);
    SuccessorTable table = emptyFor(List.of(file));
    merge(file, table, UnaryOperator.identity());
    return table;
  }

  /** A table with room for all that the files hold, and the first one's block size and ceiling. */
  static SuccessorTable emptyFor(List<Path> files) throws IOException {
    long bytes = 0;
    for (Path file : files) {
      bytes += Files.size(file);
    }
    try (InputStream in = Files.newInputStream(files.get(0))) {
      return new TableReader(in).tableFor(bytes);
    } catch (IOException e) {
      throw Failures.about(files.get(0), e);
    }
  }

  static void merge(Path file, SuccessorTable into, UnaryOperator<String> rename)
      throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      new TableReader(in).mergeAll(into, rename);
    } catch (IOException e) {
      throw Failures.about(file, e);
    }
  }

  /** Every link, row by row. */
  static Stream<SuccessorTable.Link> links(SuccessorTable table) {
    return IntStream.range(0, table.size()).mapToObj(table::linksAt).flatMap(List::stream);
  }
}
