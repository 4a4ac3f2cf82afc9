package io.foreread.agent.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.agent.options.Settings;
import io.foreread.agent.status.Summary;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Comparator;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "status",
    description = "Say whether the agent helped a running or ended program, and what to change.")
final class StatusCommand implements Callable<Integer> {
  /** Far more than a summary's few rows. */
  private static final int MAX_BYTES = 1 << 20;

  @Parameters(
      arity = "0..1",
      paramLabel = "STATE",
      description =
          "The program's state folder, or its name among the default ones (default: the one that was written last)")
  @Nullable Path state;

  @Override
  public Integer call() throws IOException {
    Path root = Settings.stateRoot(System.getProperties(), System.getenv());
    Path file =
        state == null
            ? latestBelow(root)
            : fileOf(
                Files.exists(state) || !Files.exists(root.resolve(state))
                    ? state
                    : root.resolve(state));
    Summary summary;
    try (InputStream in = Files.newInputStream(file)) {
      summary = Summary.parse(new String(in.readNBytes(MAX_BYTES), UTF_8));
    } catch (IOException e) {
      throw Failures.about(file, e);
    }
    String life =
        summary.ended()
            ? "ended at "
            : ProcessHandle.of(summary.pid()).isPresent()
                ? "is running; this is as of "
                : "was last heard of at ";
    System.out.writeBytes(
        (summary.text()
                + "\nProcess "
                + summary.pid()
                + " "
                + life
                + Instant.ofEpochSecond(summary.wallMillis() / 1000)
                + ". State: "
                + file.getParent()
                + "\n")
            .getBytes(UTF_8));
    System.out.flush();
    return 0;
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
    return Stream.of(folders == null ? new File[0] : folders)
        .map(folder -> new File(folder, Summary.FILE_NAME))
        .filter(File::isFile)
        .max(Comparator.comparingLong(File::lastModified))
        .orElseThrow(
            () ->
                new IOException(
                    "no program has left a summary below "
                        + root
                        + "; run one with the agent, or name its state folder"))
        .toPath();
  }
}
