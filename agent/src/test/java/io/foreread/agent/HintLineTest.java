package io.foreread.agent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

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
    assertThat(HintLine.parse(line)).isEqualTo(new HintLine("/a b,c", 4096, 512));
  }

  @Test
  void aPathAloneIsTheWholeFile() {
    assertThat(HintLine.parse("/data/part 7"))
        .isEqualTo(new HintLine("/data/part 7", 0, Long.MAX_VALUE));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/a.db 4096", "/a;4096;x", "/a,-1,5"})
  void aBrokenRangeIsNotTakenForAFileName(String line) {
    assertThatThrownBy(() -> HintLine.parse(line)).isInstanceOf(IllegalArgumentException.class);
  }
}
