package io.foreread.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.testing.Jvm;
import io.foreread.testing.Sabotage;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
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
}
