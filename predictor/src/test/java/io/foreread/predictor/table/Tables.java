package io.foreread.predictor.table;

import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Small tables for tests. */
public final class Tables {
  public static final int BLOCK = 4096;

  private Tables() {}

  public static SuccessorTable empty(TableSettings settings) {
    return new SuccessorTable(
        settings, BLOCK, new TableMemory(1 << 20, 1 << 16, 1 << 16), ByteBuffer::allocate);
  }

  static long key(SuccessorTable table, String path, long block) {
    return BlockKey.of(table.number(path), block);
  }

  /** Every link, as "path:block path:block weight". */
  public static List<String> links(SuccessorTable table) {
    return IntStream.range(0, table.size())
        .mapToObj(table::linksAt)
        .flatMap(List::stream)
        .map(
            link ->
                String.format(
                    Locale.ROOT,
                    "%s:%d %s:%d %.1f",
                    link.from().path(),
                    link.from().number(),
                    link.to().path(),
                    link.to().number(),
                    link.weight()))
        .toList();
  }
}
