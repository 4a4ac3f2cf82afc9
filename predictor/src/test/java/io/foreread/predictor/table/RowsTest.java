package io.foreread.predictor.table;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class RowsTest {
  @Test
  void memoryIsReservedOnlyAsRowsAreAddedAndAllOfThemAreFound() {
    var reserved = new AtomicLong();
    var rows =
        new Rows(
            2,
            1 << 30,
            bytes -> {
              reserved.addAndGet(bytes);
              return ByteBuffer.allocate(bytes);
            });
    assertThat(reserved.get()).isLessThan(1 << 20);
    for (long key = 0; key < 100_000; key++) {
      rows.link(rows.add(key), 1, -key, 1);
    }
    assertThat(reserved.get()).isLessThan(100_000L * Rows.bytesPerRow(2) + (1 << 20));
    assertThat(
            LongStream.range(0, 100_000).filter(key -> rows.successor(rows.find(key), 1) != -key))
        .isEmpty();
  }
}
