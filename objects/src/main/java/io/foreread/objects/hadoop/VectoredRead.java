package io.foreread.objects.hadoop;

import io.foreread.objects.ObjectReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntFunction;
import org.apache.hadoop.fs.FileRange;
import org.jspecify.annotations.Nullable;

/**
 * Reads a list of ranges in the background, a few at a time as s3a does, and neighbours with one
 * request. Hadoop has such reads from 3.3.5 on, and this class is not loaded before one is made.
 */
final class VectoredRead {
  /** As many as s3a reads at a time for one stream, by default. */
  private static final int AT_ONCE = 4;

  /** Fills a buffer, or throws the connector's own error. */
  interface RangeReader {
    void read(ObjectReader through, long position, ByteBuffer into) throws IOException;
  }

  private record Range(long from, long to, ByteBuffer into, CompletableFuture<ByteBuffer> result) {}

  private final HadoopClient client;
  private final ObjectReader reader;
  private final RangeReader ranges;

  /** The ranges of each request that has yet to be made. */
  private final Queue<List<Range>> requests = new ConcurrentLinkedQueue<>();

  VectoredRead(HadoopClient client, ObjectReader reader, RangeReader ranges) {
    this.client = client;
    this.reader = reader;
    this.ranges = ranges;
  }

  /**
   * Returns false, having done nothing, if the connector must take the call and perhaps refuse it.
   */
  boolean start(
      @Nullable List<? extends FileRange> wanted, @Nullable IntFunction<ByteBuffer> allocate) {
    if (wanted == null
        || wanted.isEmpty()
        || allocate == null
        || wanted.stream().anyMatch(Objects::isNull)
        || !client.stores.isActive()) {
      return false;
    }
    var sorted = new ArrayList<FileRange>(wanted);
    sorted.sort(Comparator.comparingLong(FileRange::getOffset));
    long end = 0;
    for (FileRange range : sorted) {
      if (range.getOffset() < end
          || range.getLength() <= 0
          || range.getOffset() > reader.version.size() - range.getLength()) {
        return false;
      }
      end = range.getOffset() + range.getLength();
    }
    reader.releaseUnlessReading();
    group(sorted, allocate);
    for (int lanes = Math.min(AT_ONCE, requests.size()); lanes > 0; lanes--) {
      client.stores.rangeReaders.execute(this::readAll);
    }
    return true;
  }

  private void group(List<FileRange> sorted, IntFunction<ByteBuffer> allocate) {
    List<Range> request = List.of();
    for (FileRange range : sorted) {
      long from = range.getOffset();
      long to = from + range.getLength();
      int gap = client.store.gapBytes();
      if (request.isEmpty()
          || from - request.get(request.size() - 1).to > gap
          || to - request.get(0).from > (long) AT_ONCE * gap) {
        request = new ArrayList<>();
        requests.add(request);
      }
      var result = new CompletableFuture<ByteBuffer>();
      range.setData(result);
      request.add(new Range(from, to, allocate.apply(range.getLength()), result));
      reader.announce(from, to);
    }
  }

  private void readAll() {
    for (List<Range> request; (request = requests.poll()) != null; ) {
      try {
        read(request);
      } catch (IOException | RuntimeException | Error e) {
        request.forEach(range -> range.result.completeExceptionally(e));
      }
    }
  }

  private void read(List<Range> request) throws IOException {
    ObjectReader through = reader.forOtherThread(request.get(request.size() - 1).to);
    try {
      for (Range range : request) {
        // A pool may give a larger buffer than was asked for.
        ByteBuffer into = range.into.limit(range.into.position() + (int) (range.to - range.from));
        ranges.read(through, range.from, into.slice());
        range.result.complete(into);
      }
    } finally {
      through.release();
    }
  }
}
