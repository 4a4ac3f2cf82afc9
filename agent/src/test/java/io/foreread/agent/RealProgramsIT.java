package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.programs.Database;
import io.foreread.programs.Neighbours;
import io.foreread.programs.SearchIndex;
import io.foreread.testing.Ended;
import io.foreread.testing.Fixtures;
import io.foreread.testing.Jvm;
import io.foreread.testing.Metrics;
import io.foreread.testing.Running;
import java.nio.file.Path;
import java.util.List;
import org.apache.lucene.index.IndexWriter;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class RealProgramsIT {
  @TempDir Path scratch;

  @ParameterizedTest
  @CsvSource({
    "jdbc:h2:./DATA/db;CACHE_SIZE=256;WRITE_DELAY=0, revalidate=auto",
    "jdbc:derby:DATA/db;create=true, revalidate=never"
  })
  void aDatabaseRecoversFromKillsAndEndsAsWithoutTheAgent(String url, String revalidate)
      throws Exception {
    String smallCache = "-Dderby.storage.pageCacheSize=40";
    Ended plain =
        Jvm.plain(scratch).flags(smallCache).run(Database.class, url.replace("DATA", "plain"), 400);
    Jvm jvm = Jvm.serving(scratch, revalidate, "dirs=one", "memory=4m").flags(smallCache);
    int committed = 0;
    for (int killAt : new int[] {90, 230}) {
      try (Running victim = jvm.start(Database.class, url.replace("DATA", "data"), 400)) {
        assertThat(Integer.parseInt(victim.readLine().replace("recovered ", "")))
            .isGreaterThanOrEqualTo(committed);
        while (committed < killAt) {
          committed = Integer.parseInt(victim.readLine().replace("committed ", ""));
        }
      }
    }
    Ended last = jvm.run(Database.class, url.replace("DATA", "data"), 400).servedQuietly();

    assertThat(last.output()).endsWith(plain.output().get(plain.output().size() - 1));
  }

  @Test
  void readWriteH2KeepsItsCacheAcrossItsOwnCommits() throws Exception {
    String url = "jdbc:h2:./data/db;CACHE_SIZE=256;WRITE_DELAY=0";
    Jvm.plain(scratch).run(Database.class, url, 0);
    Metrics metrics =
        Jvm.serving(scratch, "prefetch=off")
            .run(Database.class, url, 500)
            .servedQuietly()
            .metrics();

    assertThat(metrics.reads("hit")).isGreaterThan(2 * metrics.reads("miss")).isGreaterThan(2000);
    assertThat(metrics.get("invalidations_total", "stamp")).isLessThan(3);
  }

  @Test
  void luceneIndexesWhileItSearchesAndPassesCheckIndex() throws Exception {
    Ended with =
        Jvm.serving(scratch, "revalidate=1s", "memory=4m")
            .run(SearchIndex.class, scratch.resolve("data"));

    assertThat(with.output())
        .isEqualTo(Jvm.plain(scratch).run(SearchIndex.class, scratch.resolve("plain")).output())
        .endsWith("clean true");
    assertThat(with.metrics().reads("hit")).isGreaterThan(1000);
    assertThat(with.errors()).noneMatch(line -> line.contains("foreread"));
  }

  @Test
  void classesLoadFromJarsOnManyThreads() throws Exception {
    Path lucene =
        Path.of(IndexWriter.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    Path file = Fixtures.dataFile(scratch, "file", 1000, 1);
    List<String> truth = Jvm.plain(scratch).run(Neighbours.class, "classes", file, lucene).output();
    for (int day = 0; day < 2; day++) {
      Ended run =
          Jvm.serving(scratch, "include=/", "memory=2m")
              .run(Neighbours.class, "classes", file, lucene)
              .servedQuietly();

      assertThat(run.output()).isEqualTo(truth);
      assertThat(run.metrics().reads("hit")).isGreaterThan(5000);
    }
  }
}
