package io.foreread.bench;

import io.foreread.cache.TableKeeper;
import io.foreread.disks.device.PooledExecutor;
import io.foreread.disks.store.BlockStore;
import io.foreread.disks.store.ContentKey;
import io.foreread.disks.store.Directory;
import io.foreread.disks.store.LocalStoreFile;
import io.foreread.disks.store.NonBlockingReads;
import io.foreread.disks.store.Placement;
import io.foreread.disks.store.PrivateFiles;
import io.foreread.disks.store.Storable;
import io.foreread.disks.store.StoreHost;
import io.foreread.disks.store.StoreSettings;
import io.foreread.disks.store.StoredBlock;
import io.foreread.predictor.Predictor;
import io.foreread.predictor.forecast.Reference;
import io.foreread.predictor.hint.HintLists;
import io.foreread.predictor.table.SuccessorTable;
import io.foreread.predictor.table.TableMemory;
import io.foreread.predictor.table.TableSettings;
import io.foreread.report.Table;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import picocli.CommandLine.Command;

@Command(
    name = "footprint",
    description =
        "Measure start-up, peak memory, a large hot set, and the opening of large cache directories.")
final class Footprint implements Callable<Integer> {
  private static final int ROUNDS = 21;
  private static final int SMALL_BLOCK = 512;
  private static final long PATIENCE_NANOS = 60_000_000_000L;

  private final PooledExecutor executor =
      new PooledExecutor(
          () -> PooledExecutor.MAX_THREADS,
          Executors.defaultThreadFactory(),
          Throwable::printStackTrace);

  @Override
  public Integer call() throws Exception {
    Path scratch = Shell.fresh("scratch");
    var files = new PrivateFiles((Integer) Files.getAttribute(scratch, "unix:uid"));
    System.out.println(startUp(scratch, files).text());
    System.out.println(memory(scratch).text());
    System.out.println(LargeHotSet.measure(scratch, files).text());
    System.out.print(opening(scratch, files).text());
    Shell.fresh("scratch");
    return 0;
  }

  private static Table startUp(Path scratch, PrivateFiles files) throws IOException {
    var manifest = new Manifest();
    manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", Idle.class.getName());
    new JarOutputStream(Files.newOutputStream(scratch.resolve("empty.jar")), manifest).close();
    TableKeeper.write(millionRows(), scratch.resolve(TableKeeper.FILE_NAME), files);

    List<String> names =
        List.of("An empty agent", "No agent", "Foreread", "Foreread, a million rows");
    List<String> flags =
        List.of(
            "-javaagent:" + scratch.resolve("empty.jar"),
            "-Dnothing",
            Shell.agent("state=" + scratch.resolve("none")),
            Shell.agent("memory=1g,state=" + scratch));
    double[][] millis = new double[flags.size()][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      for (int at = 0; at < flags.size(); at++) {
        long began = System.nanoTime();
        Shell.java(List.of(flags.get(at)), Idle.class);
        millis[at][round] = (System.nanoTime() - began) / 1e6;
      }
    }
    var table = new Table("Hello world, the median of " + ROUNDS, "With", "Time", "Ratio");
    for (int at = 0; at < flags.size(); at++) {
      Arrays.sort(millis[at]);
      table.add(
          names.get(at),
          Math.round(millis[at][ROUNDS / 2]) + " ms",
          Table.times(millis[at][ROUNDS / 2] / millis[0][ROUNDS / 2]));
    }
    return table;
  }

  private static SuccessorTable millionRows() {
    var table =
        new SuccessorTable(
            TableSettings.DEFAULTS, 16 << 10, TableMemory.of(64 << 20), ByteBuffer::allocate);
    var predictor = new Predictor(table, new HintLists(16 << 10, 1));

    var random = new SplittableRandom(1);
    for (long tick = 1; table.size() < 1_000_000; tick++) {
      long block = random.nextLong(1L << 32);
      var read =
          new Reference(1, "/data/file", block << 14, 1, 16 << 10, 1, Reference.Found.AT_HAND);
      predictor.observe(read, tick, forecast -> {});
    }
    return table;
  }

  private static Table memory(Path scratch) throws Exception {
    Path file = Shell.dataOf("scan", Shell.WORK.resolve("data")).resolve("gibibyte");
    var table =
        new Table(
            "Peak memory above the program's own and memory=100m, reading 1 GiB twice over",
            "Heap",
            "RAM only",
            "With a directory");
    // The program allocates nothing, so any page of the heap that is touched is the agent's doing.
    for (String heap : List.of("-Xmn8m", "-Xmx512m")) {
      long own = Long.parseLong(Shell.java(List.of(heap), Idle.class, file).get(0));
      var cells = new ArrayList<Object>(List.of(heap));
      for (String more : List.of("", ",dirs=" + scratch.resolve("a" + heap))) {
        String agent =
            Shell.agent("memory=100m,engage=always,state=" + scratch.resolve("none") + more);
        long above =
            Long.parseLong(Shell.java(List.of(heap, agent), Idle.class, file).get(0)) - own;
        cells.add((above >> 10) - 100 + " MiB");
      }
      table.add(cells.toArray());
    }
    return table;
  }

  private record Fills(StoredBlock name) implements Storable {
    @Override
    public int copyTo(ByteBuffer into, int index) {
      into.put(index, new byte[SMALL_BLOCK]);
      return SMALL_BLOCK;
    }

    @Override
    public int heat() {
      return 0;
    }
  }

  private Table opening(Path scratch, PrivateFiles files) throws IOException {
    var table =
        new Table(
            "Opening a cache directory that is in the page cache",
            "Blocks",
            "Serving after",
            "All listed after",
            "Index");
    for (int blocks : new int[] {100_000, 1_000_000}) {
      var settings =
          new StoreSettings(
              List.of(scratch.resolve("d" + blocks)),
              blocks * 600L,
              Placement.STRIPED,
              SMALL_BLOCK,
              64 << 20);
      var host =
          new StoreHost(
              executor,
              path -> LocalStoreFile.open(path, files, NonBlockingReads.NONE),
              ByteBuffer::allocateDirect,
              System.err::println);
      var filled = new BlockStore(settings, host);
      for (int block = 0; block < blocks; block++) {
        if (block % 1000 == 0) {
          filled.flush(System.nanoTime() + PATIENCE_NANOS);
        }
        filled.offer(new Fills(new StoredBlock(new ContentKey(1, 1), block)));
      }
      filled.flush(System.nanoTime() + PATIENCE_NANOS);
      filled.close(System.nanoTime() + PATIENCE_NANOS);

      var reopened = new BlockStore(settings, host);
      long began = System.nanoTime();
      reopened.tick();
      reopened.awaitOpen(began + PATIENCE_NANOS);
      long serving = System.nanoTime() - began;
      reopened.flush(began + PATIENCE_NANOS);
      Directory directory = reopened.directories().get(0);
      table.add(
          directory.blocks(),
          serving / 1_000_000 + " ms",
          (System.nanoTime() - began) / 1_000_000 + " ms",
          Table.bytes(directory.indexBytes()));
      reopened.close(System.nanoTime() + PATIENCE_NANOS);
    }
    return table;
  }
}
