package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HintLineTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "/a b,c 4096 512",
        "/a b,c\t4k\t512\t",
        "\"/a b,c\";\"4096\";512;;",
        "  /a b,c , 4KiB , +512"
      })
  void aRangeIsReadHoweverItIsSeparated(String line) {
    assertThat(HintLine.parse(line, Map.of())).isEqualTo(new HintLine("/a b,c", 4096, 512));
  }

  @Test
  void aPathAloneIsTheWholeFile() {
    assertThat(HintLine.parse("/data/part 7", Map.of()))
        .isEqualTo(new HintLine("/data/part 7", 0, Long.MAX_VALUE));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/a.db 4096", "/a;4096;x", "/a,-1,5"})
  void aBrokenRangeIsNotTakenForAFileName(String line) {
    assertThatThrownBy(() -> HintLine.parse(line, Map.of()))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void commentsQuotesAndVariablesMeanWhatTheyDoInAShell() {
    String home = System.getProperty("user.home");

    assertThat(
            Stream.of(
                    "/a.bin  # the index",
                    "/b.bin 0 64k # its header",
                    "~/c.bin",
                    "'/my data/part 1'",
                    "$DATA/d 1 2",
                    "/disk #2/e",
                    "'$DATA/f' 1 2")
                .map(line -> HintLine.parse(line, Map.of("DATA", "/mnt"))))
        .containsExactly(
            new HintLine("/a.bin", 0, Long.MAX_VALUE),
            new HintLine("/b.bin", 0, 65536),
            new HintLine(home + "/c.bin", 0, Long.MAX_VALUE),
            new HintLine("/my data/part 1", 0, Long.MAX_VALUE),
            new HintLine("/mnt/d", 1, 2),
            new HintLine("/disk #2/e", 0, Long.MAX_VALUE),
            new HintLine("$DATA/f", 1, 2));
  }
}
