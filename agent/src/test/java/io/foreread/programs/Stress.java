package io.foreread.programs;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.LongAdder;

/**
 * Readers and writers on files of pages that carry their own file, number and version. A read must
 * be of the right page, and no older than the last write that had returned before it began.
 *
 * <p>Arguments: folder, seed, threads, MiB of data, seconds, and "virtual" for virtual threads. It
 * prints its memory, threads and descriptors now and then, and "mismatches N" at the end.
 */
public final class Stress {
  private static final int FILES = 4;
  private static final int PAGE = 4096;
  private static final int SAMPLES = 20;

  private final Path[] paths = new Path[FILES];
  private final FileChannel[] channels = new FileChannel[FILES];
  private final AtomicIntegerArray versions;
  private final Object[] writing = new Object[256];
  private final int pages;
  private final LongAdder mismatches = new LongAdder();
  private final LongAdder reads = new LongAdder();
  private volatile boolean stopped;

  private Stress(Path folder, int megabytes) throws IOException {
    pages = (int) (((long) megabytes << 20) / PAGE / FILES);
    versions = new AtomicIntegerArray(FILES * pages);
    Arrays.setAll(writing, stripe -> new Object());
    for (int file = 0; file < FILES; file++) {
      paths[file] = Files.createDirectories(folder).resolve("pages" + file);
      channels[file] = FileChannel.open(paths[file], READ, WRITE, CREATE);
      for (int page = 0; page < pages; page++) {
        channels[file].write(page(file * pages + page, 0), (long) page * PAGE);
      }
    }
  }

  public static void main(String[] arguments) throws Exception {
    var stress = new Stress(Path.of(arguments[0]), Integer.parseInt(arguments[3]));
    ExecutorService pool =
        arguments.length > 5
            ? (ExecutorService)
                Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null)
            : Executors.newCachedThreadPool();
    var results = new ArrayList<Future<Void>>();
    for (int thread = 0; thread < Integer.parseInt(arguments[2]); thread++) {
      var random = new Random(Long.parseLong(arguments[1]) * 100_003 + thread);
      results.add(pool.submit(() -> stress.work(random)));
    }
    for (int sample = 0; sample < SAMPLES; sample++) {
      Thread.sleep(Long.parseLong(arguments[4]) * 1000 / SAMPLES);
      System.out.println(
          "sample "
              + status("VmRSS")
              + " "
              + status("Threads")
              + " "
              + new File("/proc/self/fd").list().length);
    }
    stress.stopped = true;
    for (Future<Void> result : results) {
      result.get();
    }
    pool.shutdown();
    System.out.println("reads " + stress.reads.sum());
    System.out.println("mismatches " + stress.mismatches.sum());
  }

  private static String status(String field) throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith(field))
        .findFirst()
        .orElseThrow()
        .replaceAll("\\D", "");
  }

  private static ByteBuffer page(int number, int version) {
    var page = ByteBuffer.allocate(PAGE);
    while (page.hasRemaining()) {
      page.putInt(number).putInt(version);
    }
    return page.flip();
  }

  private Void work(Random random) throws IOException {
    do {
      int file = random.nextInt(FILES);
      int kind = random.nextInt(20);
      // A few orders recur, so that the table has chains to prefetch while writes land on them.
      var order = new Random(random.nextInt(kind < 10 ? 8 : Integer.MAX_VALUE));
      int start = order.nextInt(pages);
      if (kind == 19) {
        readThenBreakOff(file, start, random.nextBoolean());
        continue;
      }
      for (int step = 0; step < 24; step++) {
        int page = kind % 2 == 0 ? order.nextInt(pages) : (start + step * 3) % pages;
        if (kind % 5 == 0 && step % 4 == 0) {
          write(file, page);
        } else {
          read(channels[file], file, page);
        }
      }
    } while (!stopped);
    return null;
  }

  /** Starts a stream on a descriptor of its own, and closes that under the prefetches. */
  private void readThenBreakOff(int file, int start, boolean interrupt) throws IOException {
    try (var own = FileChannel.open(paths[file])) {
      for (int step = 0; step < 40; step++) {
        read(own, file, (start + step) % pages);
      }
      if (interrupt) {
        Thread.currentThread().interrupt();
        read(own, file, start);
        mismatches.increment();
      }
    } catch (ClosedByInterruptException expected) {
      mismatches.add(Thread.interrupted() ? 0 : 1);
    }
  }

  private void write(int file, int page) throws IOException {
    int number = file * pages + page;
    synchronized (writing[number % writing.length]) {
      channels[file].write(page(number, versions.get(number) + 1), (long) page * PAGE);
      versions.incrementAndGet(number);
    }
  }

  private void read(FileChannel channel, int file, int page) throws IOException {
    int number = file * pages + page;
    int least = versions.get(number);
    var bytes = ByteBuffer.allocate(PAGE);
    int count = channel.read(bytes, (long) page * PAGE);
    int most = versions.get(number) + 1;
    boolean right = count == PAGE;
    for (int at = 0; right && at < PAGE; at += 8) {
      // The kernel lets a read see a write half done, down to the byte, and only then.
      int version = bytes.getInt(at + 4);
      right =
          bytes.getInt(at) == number
              && ((version >= least && version <= most) || (least >> 8 != most >> 8));
    }
    reads.increment();
    if (!right) {
      mismatches.increment();
      System.out.println(
          "page "
              + number
              + " should be of version "
              + least
              + " to "
              + most
              + ": "
              + bytes.getInt(0)
              + ", "
              + bytes.getInt(4));
    }
  }
}
