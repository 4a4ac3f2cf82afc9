package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Stress;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.SlowMount;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Ten minutes of {@link Stress}; CONTRIBUTING.md has the command. */
class SoakRun {
  private static final int RESIDENT_KIB = 1;
  private static final int THREADS = 2;
  private static final int DESCRIPTORS = 3;

  @TempDir Path scratch;

  @Test
  void nothingMismatchesAndNothingGrowsWhenServed() throws Exception {
    soak(
        Jvm.serving(scratch, "memory=32m", "revalidate=never", "dirs=one:two", "disk-size=64m"),
        scratch.resolve("data"));
  }

  @Test
  void norWhenWatchedWhileTheKernelKeepsLosingThePages() throws Exception {
    ScheduledExecutorService evictor = Executors.newSingleThreadScheduledExecutor();
    try (var mount =
        new SlowMount(
            Files.createDirectories(scratch.resolve("data")), scratch.resolve("mount"), 1000)) {
      String evict = "for file in \"$0\"/*; do dd if=\"$file\" iflag=nocache count=0; done";
      var evicting =
          evictor.scheduleWithFixedDelay(
              () -> {
                try {
                  Fixtures.succeeds("sh", "-c", evict, mount.resolve("").toString());
                } catch (InterruptedException e) {
                  Thread.currentThread().interrupt();
                }
              },
              1,
              8,
              TimeUnit.SECONDS);
      Ended run = soak(Jvm.watching(scratch, "memory=32m"), mount.resolve(""));
      evicting.cancel(true);

      assertThat(run.metrics().get("hits_total", "page_cache")).isPositive();
    } finally {
      evictor.shutdownNow();
    }
  }

  private static Ended soak(Jvm jvm, Path folder) throws Exception {
    Ended run =
        jvm.optimized()
            .flags("-Xms96m", "-Xmx96m", "-XX:+AlwaysPreTouch")
            .run(
                Stress.class,
                folder,
                Long.getLong("seed", 1),
                32,
                320,
                Long.getLong("seconds", 600));
    run.output().forEach(System.out::println);

    assertThat(run.servedQuietly().output()).endsWith("mismatches 0");
    assertThat(peak(run, RESIDENT_KIB, 15)).isLessThan(peak(run, RESIDENT_KIB, 5) + (8 << 10));
    assertThat(peak(run, THREADS, 15)).isLessThan(peak(run, THREADS, 5) + 16);
    assertThat(peak(run, DESCRIPTORS, 15)).isLessThan(peak(run, DESCRIPTORS, 5) + 16);
    return run;
  }

  /** The highest value of a column in the five samples from one on. */
  private static long peak(Ended run, int column, int from) {
    return run.output().stream()
        .filter(line -> line.startsWith("sample"))
        .skip(from)
        .limit(5)
        .mapToLong(line -> Long.parseLong(line.split(" ", -1)[column]))
        .max()
        .orElseThrow();
  }
}
