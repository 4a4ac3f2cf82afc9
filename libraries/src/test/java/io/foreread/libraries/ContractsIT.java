package io.foreread.libraries;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Hadoop's contract tests for open, seek, unbuffer and vectored reads pass with the agent serving.
 */
class ContractsIT {
  @TempDir Path scratch;

  @ParameterizedTest
  @EnumSource(names = {"S3A", "HDFS"})
  void noContractTestFails(Library library) throws Exception {
    try (var lake = new Lake(library, scratch);
        Forked program =
            Forked.start(
                scratch,
                library,
                lake.options(),
                Contracts.class.getName(),
                library.name(),
                lake.endpoint,
                lake.bucket)) {
      List<String> outcomes = program.finish();

      assertThat(outcomes).filteredOn(line -> line.startsWith("FAILED")).isEmpty();
      assertThat(outcomes).filteredOn(line -> line.startsWith("SUCCESSFUL")).hasSizeGreaterThan(70);
      assertThat(program.warnings()).isEmpty();
      assertThat(program.metric("reads_total", "hit")).isGreaterThan(100);
    }
  }
}
