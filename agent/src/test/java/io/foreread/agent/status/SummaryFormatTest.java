package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.foreread.cache.base.Cost;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SummaryFormatTest {
  private static String sample(int version) throws IOException {
    try (InputStream in =
        SummaryFormatTest.class.getResourceAsStream("version-" + version + ".foreread")) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static Summary parse(String file) throws IOException {
    return SummaryFormat.read(new ByteArrayInputStream(file.getBytes(UTF_8)));
  }

  @Test
  void theSampleOfVersionOneOpensWhole() throws IOException {
    Summary summary = parse(sample(1));

    assertThat(
            List.of(
                summary.pid(), summary.wallMillis(), summary.waitedNanos(), summary.savedNanos()))
        .containsExactly(4711L, 1_797_850_000_000L, 1_200_000_000L, -300_000_000L);
    assertThat(summary.life()).isEqualTo(Summary.Life.ENDED);
    assertThat(summary.text(summary.shownRows()))
        .startsWith("Foreread cost about 0.3 s")
        .endsWith(
            "/mnt/données/: waited 1.2 s, saved 0.0 s\n  watched: its reads were not foreseen\n");
  }

  @Test
  void theSampleOfVersionTwoOpensWhole() throws IOException {
    Summary summary = parse(sample(2));

    assertThat(SummaryFormat.format(summary)).isEqualTo(sample(2));
    assertThat(summary.shownRows()).hasSize(1);
    assertThat(summary.text(summary.rows()))
        .contains(
            "One.\nTwo.\nNot ready: 5 MiB fetched at the start, 1 MiB left.\nNot fetched: /mnt/a: it no longer exists.\n",
            "/mnt/données/: waited 1.2 s (look-up 0.2 s, open 0.3 s, read 0.7 s), saved 0.0 s\n",
            "/mnt/données/a: waited 4 ms");
    assertThat(summary.json(List.of()).toString())
        .contains("\"reads\":400", "\"state\":\"detached\"");
  }

  @Test
  void aFilesNameCanNeitherEndAFieldNorSteerATerminal() throws IOException {
    String name = "/a\tb\n\033[2J";
    var row =
        new Summary.Row(name, new Cost.Waits(0, 0, 5, 6), "mapped", "", "preload=" + name, true);
    var summary =
        new Summary(
            1,
            2,
            Summary.Life.ENDED,
            3,
            4,
            "",
            WarmUpStatus.NOTHING,
            List.of(name),
            Map.of("scope", name),
            List.of(row));

    assertThat(parse(SummaryFormat.format(summary)).rows().get(0).path()).isEqualTo("/a?b??[2J");
    assertThat(summary.text(summary.rows())).doesNotContain("\033");
  }

  @ParameterizedTest
  @CsvSource({
    "FORESTAT, FORETABL, not a Foreread summary",
    "T\t2, T\t3, later release",
    "4711, x, damaged",
    "detached, x, damaged",
    "reads=, x, damaged"
  })
  void whatIsWrongWithOneIsNamed(String from, String to, String message) {
    assertThatThrownBy(() -> parse(sample(2).replace(from, to))).hasMessageContaining(message);
  }
}
