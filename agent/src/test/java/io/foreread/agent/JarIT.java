package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.testing.Jvm;
import io.foreread.testing.Sabotage;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;

class JarIT {
  private static Map<String, byte[]> entries() throws IOException {
    return Sabotage.entries(Files.readAllBytes(Jvm.JAR));
  }

  @Test
  void theProgramsClassLoaderSeesOnlyTheLauncher() throws IOException {
    assertThat(entries().keySet())
        .filteredOn(name -> name.endsWith(".class"))
        .isNotEmpty()
        .allMatch(name -> name.startsWith("io/foreread/launch/"));
  }

  @Test
  void java8CanLoadTheLauncher() throws IOException {
    entries()
        .forEach(
            (name, bytes) ->
                assertThat(!name.endsWith(".class") || bytes[7] == 52).as(name).isTrue());
  }

  @Test
  void everyLibraryIsListedWithItsLicence() throws IOException {
    String listing = new String(entries().get("META-INF/licenses/README.txt"), UTF_8);
    List<String> listed =
        listing
            .lines()
            .dropWhile(line -> !line.startsWith("Artifacts"))
            .map(line -> line.split(" ", -1)[0].replace("*", ".*"))
            .toList();
    assertThat(entries().keySet())
        .filteredOn(name -> name.matches("META-INF/foreread/lib/.+"))
        .isNotEmpty()
        .allMatch(
            name -> listed.stream().anyMatch(library -> name.matches(".*/" + library + "-\\d.*")));
  }

  @Test
  void noEntryCarriesTheTimeOfTheBuild() throws IOException {
    try (var jar = new ZipFile(Jvm.JAR.toFile())) {
      assertThat(jar.stream().map(ZipEntry::getTimeLocal).distinct()).hasSize(1);
    }
  }

  /** The parts of the project that each part's classes mention. */
  private static Map<String, Set<String>> mentions() throws IOException {
    var mentions = new TreeMap<String, Set<String>>();
    Pattern part = Pattern.compile("io/foreread/(agent/[a-z]+(?=/)|[a-z]+)");
    Sabotage.entries(entries().get("META-INF/foreread/core.jar"))
        .forEach(
            (name, bytes) -> {
              Matcher own = part.matcher(name);
              if (name.endsWith(".class") && own.lookingAt()) {
                // A mention that ends in a slash is a string, such as a prefix to preload.
                Pattern.compile(part + "/[A-Z]")
                    .matcher(new String(bytes, StandardCharsets.ISO_8859_1))
                    .results()
                    .forEach(
                        found ->
                            mentions
                                .computeIfAbsent(own.group(1), key -> new TreeSet<>())
                                .add(found.group(1)));
              }
            });
    mentions.forEach((name, others) -> others.remove(name));
    return mentions;
  }

  @Test
  void modulesAndPackagesDependOneWay() throws IOException {
    List<String> lowestFirst =
        List.of(
            "launch",
            "predictor",
            "reversal",
            "disks",
            "cache",
            "trace",
            "simulator",
            "report",
            "schedule",
            "agent/jdk",
            "agent/intercept",
            "agent/install",
            "agent/host",
            "agent/options",
            "agent/metrics",
            "agent",
            "agent/cli");
    Map<String, Set<String>> mentions = mentions();
    assertThat(lowestFirst).containsAll(mentions.keySet());
    assertThat(mentions)
        .allSatisfy(
            (name, others) ->
                assertThat(lowestFirst.subList(0, lowestFirst.indexOf(name)))
                    .as(name)
                    .containsAll(others));
    assertThat(mentions.get("disks")).isEmpty();
    assertThat(mentions.get("predictor")).isEmpty();
  }
}
