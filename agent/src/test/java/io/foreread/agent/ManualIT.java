package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.agent.options.Option;
import io.foreread.programs.Puppet;
import io.foreread.testing.Jvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual says what the product does. */
class ManualIT {
  private static final Path ROOT = Path.of("..");

  @TempDir Path scratch;

  @Test
  void theTableOfOptionsIsTheirDefinition() throws IOException {
    assertThat(Files.readAllLines(ROOT.resolve("docs/options.md")))
        .filteredOn(line -> line.startsWith("| `"))
        .containsExactlyElementsOf(
            Stream.of(Option.values())
                .map(
                    option ->
                        "| `"
                            + option.key
                            + "` | "
                            + option.shownDefault
                            + " | "
                            + option.meaning
                            + " | "
                            + option.expected()
                            + " |")
                .toList());
  }

  @Test
  void theTableOfMetricsNamesExactlyThoseThatExist() throws Exception {
    List<String> served =
        Jvm.serving(scratch, "dirs=one")
            .run(Puppet.class)
            .metrics()
            .text()
            .lines()
            .filter(line -> line.startsWith("# TYPE"))
            .map(line -> line.split(" ", -1)[2])
            .toList();
    assertThat(
            Pattern.compile("`(foreread_\\w+)")
                .matcher(Files.readString(ROOT.resolve("docs/monitoring.md")))
                .results()
                .map(found -> found.group(1))
                .distinct())
        .containsExactlyInAnyOrderElementsOf(served);
  }

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      for (Path page :
          Stream.concat(
                  docs,
                  Stream.of(
                      ROOT.resolve("README.md"),
                      ROOT.resolve("CONTRIBUTING.md"),
                      ROOT.resolve("CHANGELOG.md")))
              .filter(path -> path.toString().endsWith(".md"))
              .toList()) {
        for (MatchResult link :
            Pattern.compile("]\\(([^):#]*)#?([^):]*)\\)")
                .matcher(Files.readString(page))
                .results()
                .toList()) {
          Path file = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
          assertThat(file).exists();
          if (!link.group(2).isEmpty()) {
            assertThat(Files.readAllLines(file))
                .as(page + " links to " + link.group())
                .filteredOn(line -> line.startsWith("#"))
                .map(
                    line ->
                        line.toLowerCase(Locale.ROOT)
                            .replaceAll("[^a-z0-9 -]", "")
                            .strip()
                            .replace(' ', '-'))
                .contains(link.group(2));
          }
        }
      }
    }
  }
}
