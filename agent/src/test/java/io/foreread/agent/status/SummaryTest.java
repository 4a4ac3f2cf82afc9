package io.foreread.agent.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SummaryTest {
  private static String sample() throws IOException {
    try (InputStream in = SummaryTest.class.getResourceAsStream("version-1.foreread")) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  @Test
  void theSampleOfVersionOneOpensWhole() throws IOException {
    Summary summary = Summary.parse(sample());

    assertThat(summary.savedNanos()).isEqualTo(-300_000_000);
    assertThat(summary.text())
        .startsWith("Foreread cost about 0.3 s")
        .contains(
            "/mnt/données/: waited 1.2 s, saved 0.0 s\n  watched: its reads were not foreseen\n");
    assertThat(summary.format()).isEqualTo(sample());
  }

  @Test
  void theRestoresProgressAndTheNotesComeBack() throws IOException {
    var summary =
        new Summary(
            1,
            2,
            false,
            3,
            4,
            "",
            new WarmUpStatus(
                false, 5 << 20, 1, List.of("Not fetched: /mnt/a: it no longer exists.")),
            List.of("One.", "Two."),
            List.of());
    assertThat(Summary.parse(summary.format())).isEqualTo(summary);
    assertThat(summary.text())
        .endsWith(
            "Not ready: 5 MiB fetched at the start, 1 MiB left.\nNot fetched: /mnt/a: it no longer exists.\nOne.\nTwo.\n");
  }

  @Test
  void aFilesNameCanNeitherEndAFieldNorSteerATerminal() throws IOException {
    var summary =
        new Summary(
            1,
            2,
            false,
            3,
            4,
            "",
            WarmUpStatus.NOTHING,
            List.of(),
            List.of(new Summary.Row("/a\tb\n\033[2J", 5, 6, "served", "", "")));

    assertThat(Summary.parse(summary.format()).rows().get(0).path()).isEqualTo("/a?b??[2J");
  }

  @ParameterizedTest
  @CsvSource({
    "FORESTAT, FORETABL, not a Foreread summary",
    "T\t1, T\t2, later release",
    "4711, x, damaged"
  })
  void whatIsWrongWithOneIsNamed(String from, String to, String message) {
    assertThatThrownBy(() -> Summary.parse(sample().replace(from, to)))
        .hasMessageContaining(message);
  }
}
