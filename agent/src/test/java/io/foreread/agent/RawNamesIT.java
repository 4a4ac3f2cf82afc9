package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Trees;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.SlowMount;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Names that the JDK decodes to one string: in the C locale, or because they are not UTF-8. */
@SuppressWarnings("try") // A mount is used by being there.
class RawNamesIT {
  private static final int FILES = 120;

  @TempDir Path scratch;

  /**
   * All of one size and time, in pairs whose names differ by bytes that no locale here can decode.
   */
  @BeforeEach
  void writeFiles() throws Exception {
    Path folder = Files.createDirectories(scratch.resolve("data/tree"));
    List<String> endings =
        List.of("%E9", "%EF%BF%BD", "%E4%B8%80", "%E4%B8%81", "%3F", "%3F%3F%3F");
    for (int number = 0; number < FILES; number++) {
      URI name =
          URI.create(
              folder.toUri()
                  + "file"
                  + (100 + number / endings.size())
                  + endings.get(number % endings.size()));
      Files.write(Path.of(name), Fixtures.bytes(3000, number));
    }
    Fixtures.backdate(scratch.resolve("data"));
  }

  private Metrics run(String locale, String options) throws Exception {
    List<String> truth = Jvm.plain(scratch).run(Trees.class, "unnamed", "data/tree").output();
    Ended run =
        Jvm.watching(scratch, options)
            .environment("LC_ALL", locale)
            .run(Trees.class, "unnamed", "mount/tree");
    assertThat(run.quietly().output()).hasSize(FILES).doesNotHaveDuplicates().isEqualTo(truth);
    return run.metrics();
  }

  private SlowMount mount() throws Exception {
    return new SlowMount(scratch.resolve("data"), scratch.resolve("mount"), 3000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"C", "C.UTF-8"})
  void aDescriptorThatWasOpenedAheadIsOfTheVeryFile(String locale) throws Exception {
    try (var mount = mount()) {
      assertThat(run(locale, "immutable=mount").get("handed_descriptors_total")).isPositive();
    }
  }

  /** With a volume, stored blocks are known by path, size and times alone. */
  @Test
  void blocksThatWarmStoredAreFoundInAnyLocaleAndNeverMixedUp() throws Exception {
    try (var mount = mount()) {
      assertThat(
              Jvm.plain(scratch)
                  .environment("LC_ALL", "C")
                  .tool("warm", "--dirs", "cache", "--volume", "v", "mount/tree")
                  .errors())
          .isEmpty();
      for (String locale : List.of("C", "C.UTF-8")) {
        Metrics metrics = run(locale, "dirs=cache,volume=v,immutable=mount,engage=always");
        assertThat(metrics.get("directory_latency_seconds")).isPositive();
        assertThat(metrics.get("directory_written_bytes_total")).isZero();
      }
    }
  }
}
