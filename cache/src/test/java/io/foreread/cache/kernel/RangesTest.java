package io.foreread.cache.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;
import java.util.Random;
import org.junit.jupiter.api.Test;

class RangesTest {
  @Test
  void whatIsTakenIsWhatASetOfBitsWouldGive() {
    var random = new Random(1);
    var ranges = new Ranges();
    var bits = new BitSet();
    for (int step = 0; step < 20_000; step++) {
      int from = random.nextInt(1000);
      int to = from + 1 + random.nextInt(30);
      if (random.nextInt(3) > 0) {
        ranges.add(from, to);
        bits.set(from, to);
      } else {
        int gap = random.nextInt(10);
        int end = from;
        for (int next;
            (next = bits.nextSetBit(end)) >= 0 && next <= end + gap && next < to + 50;
            end = next + 1) {
          bits.clear(next);
        }
        assertThat(ranges.takeFrom(from, gap, to + 50)).as("step %d", step).isEqualTo(end);
      }
      assertThat(ranges.firstFrom(from)).as("step %d", step).isEqualTo(bits.nextSetBit(from));
    }
  }
}
