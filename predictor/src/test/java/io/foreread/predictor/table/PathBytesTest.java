package io.foreread.predictor.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class PathBytesTest {
  @Test
  void anyBytesComeBackAsTheyWere() {
    byte[] likely = {
      'a',
      '/',
      (byte) 0x80,
      (byte) 0xA0,
      (byte) 0xB2,
      (byte) 0xBD,
      (byte) 0xBF,
      (byte) 0xC3,
      (byte) 0xED,
      (byte) 0xEF,
      (byte) 0xF0,
      (byte) 0x90,
      (byte) 0xFF
    };
    var random = new Random(1);
    for (int round = 0; round < 200_000; round++) {
      byte[] name = new byte[random.nextInt(9)];
      for (int at = 0; at < name.length; at++) {
        name[at] = likely[random.nextInt(likely.length)];
      }
      assertThat(PathBytes.encode(PathBytes.decode(name))).isEqualTo(name);
    }
  }

  @Test
  void utf8IsSpelledAsItsCharacters() {
    assertThat(PathBytes.decode("/café/😀".getBytes(UTF_8))).isEqualTo("/café/😀");
  }
}
