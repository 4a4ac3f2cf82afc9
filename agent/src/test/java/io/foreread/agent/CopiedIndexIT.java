package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.foreread.programs.GrowingIndex;
import io.foreread.testing.CopyFiles;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import io.foreread.testing.SlowMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A Lucene index that is written, merged and searched from copies, through one mishap after
 * another. {@code -Dminutes=N} keeps it going for longer.
 */
@SuppressWarnings("try") // A mount is used by being there.
@Tag("slow")
class CopiedIndexIT {
  @TempDir Path scratch;
  private Running unaided;
  private int port;
  private int batch;

  private Running start() throws IOException {
    port = Metrics.freePort();
    return Jvm.watching(
            scratch, "immutable=mount,dirs=disk/one,disk-size=40m,copies=on,port=" + port)
        .flags("--enable-native-access=ALL-UNNAMED")
        .start(GrowingIndex.class, "mount");
  }

  private void expect(Running program, Object line) throws IOException {
    assertThat(program.ask(line)).as("batch " + batch).isEqualTo(unaided.ask(line));
  }

  private void searchUntil(Running program, String metric) throws Exception {
    Fixtures.eventually(
        metric,
        () -> {
          expect(program, "search");
          return Metrics.scrape(port).get(metric) > 0;
        });
  }

  private void grow(Running program, int batches) throws IOException {
    for (int count = 0; count < batches; count++) {
      expect(program, batch++);
    }
  }

  private void growAndCheck(Running program) throws IOException {
    expect(program, "search");
    grow(program, 3);
    assertThat(program.ask("check")).isEqualTo("clean true");
  }

  @Test
  void itAnswersAsWithoutTheAgentAndPassesCheckIndex() throws Exception {
    Path disk = Files.createDirectories(scratch.resolve("disk"));
    assumeTrue(
        Fixtures.succeeds("mount", "-t", "tmpfs", "-o", "size=48m", "none", disk.toString()),
        "needs root");
    try (var mount =
            new SlowMount(
                Files.createDirectories(scratch.resolve("data")), scratch.resolve("mount"), 700);
        Running plain = Jvm.plain(scratch).start(GrowingIndex.class, "plain")) {
      unaided = plain;
      Instant end = Instant.now().plus(Duration.ofMinutes(Long.getLong("minutes", 0)));
      do {
        goThroughMishaps(disk);
      } while (Instant.now().isBefore(end));
    } finally {
      Fixtures.succeeds("umount", "-l", disk.toString());
    }
  }

  private void goThroughMishaps(Path disk) throws Exception {
    try (Running killed = start()) {
      grow(killed, 10);
      searchUntil(killed, "copy_written_bytes_total");
    }
    try (Running program = start()) {
      searchUntil(program, "directory_copies");
      assertThat(program.ask("check")).isEqualTo("clean true");
      program.finish();
    }
    for (Path copy : CopyFiles.in(disk)) {
      if (Files.size(copy) > 0) {
        CopyFiles.flipAByteOf(copy);
      }
    }
    try (Running program = start()) {
      searchUntil(program, "directory_rejected_copies_total");
      searchUntil(program, "copy_written_bytes_total");
      searchUntil(program, "directory_copies");
      program.finish();
    }
    try (Running program = start()) {
      searchUntil(program, "copy_served_bytes_total");
      Fixtures.succeeds("dd", "if=/dev/zero", "of=" + disk.resolve("ballast"), "bs=1M");
      growAndCheck(program);
      Files.delete(disk.resolve("ballast"));
      Fixtures.eventually(
          "the directory is lost",
          () -> Fixtures.succeeds("rm", "-rf", disk.resolve("one").toString()));
      growAndCheck(program);
      assertThat(program.finish().metrics().get("active")).isOne();
    }
  }
}
