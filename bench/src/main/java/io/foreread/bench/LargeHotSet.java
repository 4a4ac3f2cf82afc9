package io.foreread.bench;

import io.foreread.cache.TableKeeper;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableMemory;
import io.foreread.predictor.table.TableSettings;
import io.foreread.report.Table;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Measures the restore's start with ten million hot pages, scattered over a terabyte. */
public final class LargeHotSet {
  private static final int PAGES = 10_000_000;
  private static final int FILES = 1024;
  private static final long FILE_BYTES = 1L << 30;
  private static final int BLOCK = 16 << 10;

  private LargeHotSet() {}

  static Table measure(Path scratch, PrivateFiles files) throws IOException {
    SlowStorage storage = SlowStorage.usable(SlowStorage.Kind.CLOUD);
    Path data = Files.createDirectories(scratch.resolve("terabyte"));
    Path state = Files.createDirectories(scratch.resolve("hot"));
    Path saved = state.resolve(TableKeeper.FILE_NAME);
    TableKeeper.write(learned(data, storage.seenAs(data)), saved, files);
    long savedBytes = Files.size(saved);
    var lines = new ArrayList<String>();
    storage.cold(
        data,
        mount -> {
          lines.addAll(
              Shell.java(
                  List.of("-Xmx1g", Shell.agent("immutable=" + mount + ",state=" + state)),
                  LargeHotSet.class,
                  mount));
          return new Timing("", 0, 0, 0, -1, -1, Double.NaN);
        });
    var table =
        new Table(
            "Ten million hot pages in a terabyte", "State", "Heap", "The first file is open after");
    table.add(
        Table.bytes(savedBytes), Table.bytes(Long.parseLong(lines.get(1))), lines.get(0) + " ms");
    return table;
  }

  private static SuccessorTable learned(Path data, Path seenAs) throws IOException {
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS,
            BLOCK,
            new TableMemory(1 << 20, 1 << 20, Long.MAX_VALUE),
            ByteBuffer::allocate);
    var random = new SplittableRandom(1);

    for (int file = 0; file < FILES; file++) {
      try (var out = new RandomAccessFile(data.resolve("part" + file).toFile(), "rw")) {
        out.setLength(FILE_BYTES);
      }
      String path = seenAs.toRealPath().resolve("part" + file).toString();
      for (int page = 0; page <= PAGES / FILES; page++) {
        var read =
            new Reference(
                1, path, random.nextLong(FILE_BYTES), 1, BLOCK, 1, Reference.Found.MISSING);
        table.hotPages().note(read, false);
      }
    }

    return table;
  }

  /**
   * Prints the JVM's age when the agent first has a file of a mount open, and then the heap in use.
   */
  public static void main(String[] arguments) throws Exception {
    Path mount = Path.of(arguments[0]).toRealPath();
    while (!anyThreadHasFileIn(mount)) {
      Thread.sleep(5);
    }
    System.out.println(ManagementFactory.getRuntimeMXBean().getUptime());
    Thread.sleep(2000);
    System.gc();
    System.out.println(Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
  }

  /** The agent opens files in threads that have a descriptor table of their own. */
  private static boolean anyThreadHasFileIn(Path mount) throws IOException {
    boolean found = false;
    try (DirectoryStream<Path> threads = Files.newDirectoryStream(Path.of("/proc/self/task"))) {
      for (Path thread : threads) {
        found |= hasFileIn(thread, mount);
      }
    }
    return found;
  }

  private static boolean hasFileIn(Path thread, Path mount) throws IOException {
    try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(thread.resolve("fd"))) {
      for (Path descriptor : descriptors) {
        if (Files.readSymbolicLink(descriptor).startsWith(mount)) {
          return true;
        }
      }
    } catch (NoSuchFileException closedMeanwhile) {
      // The next look will do.
    }
    return false;
  }
}
