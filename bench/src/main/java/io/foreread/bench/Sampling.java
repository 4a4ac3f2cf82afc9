package io.foreread.bench;

import io.foreread.report.Table;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import picocli.CommandLine.Command;

@Command(
    name = "sampling",
    description =
        "Measure the sampler's share of a core, with a terabyte mapped and a thousand threads.")
public final class Sampling implements Callable<Integer> {
  private static final int MAPPINGS = 1024;
  private static final int THREADS = 1000;
  private static final long SETTLING_NANOS = 5_000_000_000L;
  private static final long MEASURED_NANOS = 20_000_000_000L;

  @Override
  public Integer call() throws Exception {
    Storage storage = SlowStorage.usable(SlowStorage.Kind.NFS);
    Path data = Shell.fresh("sparse");
    try (var file = new RandomAccessFile(data.resolve("terabyte").toFile(), "rw")) {
      file.setLength((long) MAPPINGS << 30);
    }
    var table = new Table("The sampler's share of a core", "The program", "Share");
    storage.cold(
        data,
        folder -> {
          List<String> shares =
              Shell.java(
                  List.of(Shell.agent("include=" + folder + ",state=" + Shell.fresh("scratch"))),
                  Sampling.class,
                  folder.resolve("terabyte"));
          table.add("waits for nothing", shares.get(0));
          table.add("waits for one page after another", shares.get(1));
          return new Timing("", 0, 0, 0, 0, 0, 0);
        });
    Shell.fresh("sparse");
    System.out.print(table.text());
    return 0;
  }

  /** The program that is sampled. */
  public static void main(String[] arguments) throws IOException {
    var mappings = new ArrayList<ByteBuffer>();
    try (var file = FileChannel.open(Path.of(arguments[0]))) {
      while (mappings.size() < MAPPINGS) {
        mappings.add(
            file.map(FileChannel.MapMode.READ_ONLY, (long) mappings.size() << 30, 1 << 30));
      }
    }
    for (int started = 0; started < THREADS; started++) {
      var thread = new Thread(() -> LockSupport.parkNanos(Long.MAX_VALUE));
      thread.setDaemon(true);
      thread.start();
    }
    var random = new SplittableRandom(1);
    printShare(() -> LockSupport.parkNanos(100_000_000));
    byte[] touched = new byte[1];
    printShare(() -> mappings.get(random.nextInt(MAPPINGS)).get(random.nextInt(1 << 30), touched));
  }

  private static void printShare(Runnable step) {
    repeat(step, SETTLING_NANOS);
    long before = samplersNanos();
    repeat(step, MEASURED_NANOS);
    System.out.printf(
        Locale.ROOT, "%.2f%%%n", 100.0 * (double) (samplersNanos() - before) / MEASURED_NANOS);
  }

  private static void repeat(Runnable step, long nanos) {
    for (long end = System.nanoTime() + nanos; System.nanoTime() < end; ) {
      step.run();
    }
  }

  private static long samplersNanos() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().equals("foreread-sampler"))
        .mapToLong(thread -> ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId()))
        .findAny()
        .orElseThrow();
  }
}
