package io.foreread.bench;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The simplest rival: pull every file into the page cache while the program starts, as vmtouch
 * does.
 */
final class Preload {
  /**
   * Each reader gets the kernel's read-ahead for a slice of its own, and together they fill the
   * link.
   */
  private static final int READERS = 32;

  private static final long SLICE = 8 << 20;

  private Preload() {}

  /**
   * {@code source} is where the files can be listed at no cost, and {@code data} where the program
   * sees them.
   */
  static Timing beside(Path source, Path data, Storage.BackgroundOpen visit) throws IOException {
    ExecutorService readers = Executors.newFixedThreadPool(READERS);
    try (Stream<Path> tree = Files.walk(source)) {
      for (Path file : tree.filter(Files::isRegularFile).toList()) {
        for (long at = 0; at < Files.size(file); at += SLICE) {
          long from = at;
          readers.execute(() -> load(data.resolve(source.relativize(file)), from));
        }
      }
      return visit.to(data);
    } finally {
      end(readers);
    }
  }

  /** Sending to the null device moves pages without copying them. */
  private static void load(Path file, long from) {
    try (var in = FileChannel.open(file);
        var nowhere = FileChannel.open(Path.of("/dev/null"), StandardOpenOption.WRITE)) {
      in.transferTo(from, SLICE, nowhere);
    } catch (IOException programHasEnded) {
      // Nothing is left to load for.
    }
  }

  private static void end(ExecutorService readers) throws IOException {
    readers.shutdownNow();
    try {
      readers.awaitTermination(1, TimeUnit.MINUTES);
    } catch (InterruptedException e) {
      throw new IOException(e);
    }
  }
}
