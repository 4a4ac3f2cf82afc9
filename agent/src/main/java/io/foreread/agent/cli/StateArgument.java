package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.options.Settings;
import io.foreread.agent.status.Summary;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Parameters;

/** The argument that names a program's state folder, and the summary that it holds. */
final class StateArgument {

  @Parameters(
      arity = "0..1",
      paramLabel = "STATE",
      description =
          "The program's state folder, or its name among the default ones (default: the one that was written last)")
  @Nullable Path state;

  Path summaryFile() throws IOException {
    Path root = Settings.stateRoot(System.getProperties(), System.getenv());
    if (state == null) {
      return latestBelow(root);
    }
    return fileOf(
        Files.exists(state) || !Files.exists(root.resolve(state)) ? state : root.resolve(state));
  }

  static Summary read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return Summary.parse(new String(in.readNBytes(Summary.MAX_BYTES), UTF_8));
    } catch (IOException e) {
      throw Failures.about(file, e);
    }
  }

  private static Path fileOf(Path given) throws IOException {
    Path file =
        Files.isRegularFile(given)
            ? given.resolveSibling(Summary.FILE_NAME)
            : given.resolve(Summary.FILE_NAME);
    if (!Files.isRegularFile(file)) {
      throw new IOException(
          "there is no summary in "
              + given
              + "; the agent writes one there a second after its start, if it may");
    }
    return file.toAbsolutePath();
  }

  private static Path latestBelow(Path root) throws IOException {
    File[] folders = root.toFile().listFiles();
    Optional<File> latest =
        Stream.of(folders == null ? new File[0] : folders)
            .map(folder -> new File(folder, Summary.FILE_NAME))
            .filter(File::isFile)
            .max(Comparator.comparingLong(File::lastModified));
    String none =
        "no program has left a summary below "
            + root
            + "; run one with the agent, or name its state folder";
    return latest.orElseThrow(() -> new IOException(none)).toPath();
  }
}
