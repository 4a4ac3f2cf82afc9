package io.foreread.objects.hadoop;

import io.foreread.objects.ObjectReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import org.apache.hadoop.fs.FileRange;
import org.jspecify.annotations.Nullable;

/**
 * Reads a list of ranges one after the other, while the later ones are being prefetched. Hadoop has
 * such reads from 3.3.5 on, and this class is not loaded before one is made.
 */
final class VectoredRead {
  /** Fills a buffer, or throws the connector's own error. */
  interface RangeReader {
    void read(long position, ByteBuffer into) throws IOException;
  }

  private VectoredRead() {}

  /**
   * Returns false, having done nothing, if the connector must take the call and perhaps refuse it.
   */
  static boolean serve(
      ObjectReader reader,
      @Nullable List<? extends FileRange> wanted,
      @Nullable IntFunction<ByteBuffer> allocate,
      RangeReader ranges) {
    if (wanted == null || allocate == null || wanted.stream().anyMatch(Objects::isNull)) {
      return false;
    }
    var ends = new TreeMap<Long, Long>();
    wanted.forEach(range -> ends.put(range.getOffset(), range.getOffset() + range.getLength()));
    if (ends.size() < wanted.size() || !reader.willRead(ends)) {
      return false;
    }
    for (FileRange range :
        wanted.stream().sorted(Comparator.comparingLong(FileRange::getOffset)).toList()) {
      try {
        ByteBuffer into = allocate.apply(range.getLength());
        // A pool may give a larger buffer than was asked for.
        ranges.read(range.getOffset(), into.limit(into.position() + range.getLength()).slice());
        range.setData(CompletableFuture.completedFuture(into));
      } catch (IOException | RuntimeException e) {
        range.setData(CompletableFuture.failedFuture(e));
      }
    }
    return true;
  }
}
