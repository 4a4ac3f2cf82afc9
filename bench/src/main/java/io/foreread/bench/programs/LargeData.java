package io.foreread.bench.programs;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Ways to read 32 GiB, far more than a container holds. The files are sparse, so they take no room.
 */
final class LargeData implements Program {
  private static final int FILES = 32;
  private static final long GIB = 1L << 30;
  private static final long BYTES = FILES * GIB;
  private static final int PAGE = 4096;

  /** docs/performance.md says what each one does. */
  enum Way {
    HOT_SET(4),
    HOT_SET_MAPPED(4),
    HOT_REGIONS(1),
    LONG_JOBS(4),
    PASSES(4),
    BESIDE_SCAN(1),
    RANGES(1),
    MERGE(1);

    final int threads;

    Way(int threads) {
      this.threads = threads;
    }

    String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  private final Way way;
  private final FileChannel[] files = new FileChannel[FILES];

  private final ByteBuffer[] mappings = new ByteBuffer[FILES];

  LargeData(Way way) {
    this.way = way;
  }

  @Override
  public void build(Path data) throws IOException {
    for (int file = 0; file < FILES; file++) {
      try (var out = new RandomAccessFile(data.resolve("part" + file).toFile(), "rw")) {
        out.setLength(GIB);
      }
    }
  }

  @Override
  public long run(Path data, int day) throws Exception {
    for (int file = 0; file < FILES; file++) {
      files[file] = FileChannel.open(data.resolve("part" + file));
      if (way == Way.HOT_SET_MAPPED) {
        mappings[file] = files[file].map(FileChannel.MapMode.READ_ONLY, 0, GIB);
      }
    }
    ExecutorService pool = Executors.newCachedThreadPool();
    var ended = new AtomicBoolean();
    try {
      if (way == Way.BESIDE_SCAN) {
        pool.execute(
            () ->
                LongStream.iterate(0, at -> !ended.get(), at -> at + (64 << 10))
                    .forEach(at -> read(at, 64 << 10)));
      }
      var threads = new ArrayList<Callable<Long>>();
      IntStream.range(0, way.threads).forEach(thread -> threads.add(() -> work(thread, day)));
      long bytes = 0;
      for (Future<Long> each : pool.invokeAll(threads)) {
        bytes += each.get();
      }
      return bytes;
    } finally {
      ended.set(true);
      pool.shutdown();
    }
  }

  private long work(int thread, int day) {
    var today = new SplittableRandom(1000L * day + thread);
    return switch (way) {
      case HOT_SET ->
          times(
              40_000,
              step -> read(place(0, (long) (30_000 * Math.pow(today.nextDouble(), 2))), PAGE));
      case HOT_SET_MAPPED ->
          times(12_000, step -> touch(place(0, (long) (10_000 * Math.pow(today.nextDouble(), 2)))));
      case HOT_REGIONS ->
          times(
              10_000,
              step -> read(place(day, today.nextInt(8)) + today.nextLong(4096) * PAGE, PAGE));
      case LONG_JOBS -> {
        List<Integer> jobs = Program.jobs(day, 40);
        yield times(
            11_000,
            step ->
                read(
                    place(100 + jobs.get((int) step / 1000 * way.threads + thread), step % 1000),
                    32 << 10));
      }
      case PASSES ->
          times(15_000, step -> read(0, PAGE) + read(place(thread, step % 5000), 64 << 10));
      case BESIDE_SCAN -> times(1500, step -> read(place(day, step), 8 << 10));
      case RANGES ->
          times(8000, step -> read(place(day, step / 80) + step % 80 * (64 << 10), 64 << 10));
      case MERGE ->
          times(16_000, step -> read(place(day, step % 250) + step / 250 * (64 << 10), 64 << 10));
    };
  }

  private static long times(int count, LongUnaryOperator step) {
    return LongStream.range(0, count).map(step).sum();
  }

  /** A page that depends only on two numbers. */
  private static long place(long one, long other) {
    return new SplittableRandom(one << 32 ^ other).nextLong(BYTES / PAGE) * PAGE;
  }

  private long touch(long place) {
    return 1 + mappings[(int) (place / GIB)].getLong((int) (place % GIB));
  }

  private long read(long place, int length) {
    try {
      return files[(int) (place / GIB % FILES)].read(ByteBuffer.allocate(length), place % GIB);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
