package io.foreread.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A quick, seeded run of each target, in a heap too small for an allocation that a size field
 * dictates.
 */
@Tag("slow")
class FuzzTest {
  @TempDir Path scratch;

  @ParameterizedTest
  @ValueSource(classes = {TableFuzzer.class, DirectoryFuzzer.class})
  void noInputBreaksAParser(Class<?> target) throws Exception {
    int runs = Integer.getInteger("fuzz.runs", 10_000);
    Process jazzer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx400m",
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + target.getName(),
                "--instrumentation_includes=io.foreread.**",
                "-seed=" + Long.getLong("seed", 1),
                "-runs=" + runs,
                "-max_len=600",
                "-timeout=60")
            .directory(scratch.toFile())
            .redirectErrorStream(true)
            .start();
    String log = new String(jazzer.getInputStream().readAllBytes(), UTF_8);
    assertThat(jazzer.waitFor()).as(log).isZero();
    assertThat(log).contains("Done " + runs + " runs");
  }
}
