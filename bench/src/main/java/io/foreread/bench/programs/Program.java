package io.foreread.bench.programs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** A workload with its data. Its entry point is what the benchmarks fork. */
public interface Program {
  /** By name, in the order in which they are reported. */
  List<String> NAMES =
      List.of(
          "h2",
          "h2-write",
          "sqlite",
          "lucene",
          "lucene-mapped",
          "classes",
          "small-files",
          "folder",
          "scan",
          "transfer",
          "random",
          "hinted");

  /** Those that are meant for a container with less memory than data. */
  List<String> LARGE = Stream.of(LargeData.Way.values()).map(LargeData.Way::label).toList();

  void build(Path data) throws Exception;

  /** Does a day's work, and returns a digest of what it read. */
  long run(Path data, int day) throws Exception;

  static Program named(String name) {
    if (LARGE.contains(name)) {
      return new LargeData(LargeData.Way.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_')));
    }
    return switch (name) {
      case "h2" -> new Orders(Orders.Engine.H2, false);
      case "h2-write" -> new Orders(Orders.Engine.H2, true);
      case "sqlite" -> new Orders(Orders.Engine.SQLITE, false);
      case "lucene" -> new Search(false);
      case "lucene-mapped" -> new Search(true);
      case "folder" -> new FolderWalk();
      case "transfer" -> new Transfer();
      case "classes" -> new ClassLoading();
      case "small-files" -> new SmallFiles();
      case "scan" -> new Scan();
      case "random" -> new RandomReads(false);
      case "hinted" -> new RandomReads(true);
      default ->
          throw new IllegalArgumentException(
              "no program is called " + name + "; expected one of " + NAMES + " or " + LARGE);
    };
  }

  /** The program whose data another one reads too. */
  static String ownerOfData(String name) {
    return LARGE.contains(name)
        ? LARGE.get(0)
        : name.matches("random|hinted|transfer")
            ? "scan"
            : name.replaceFirst("-(write|mapped)", "");
  }

  /** The jobs of a day: the regular ones and a tenth as many of its own, in an order of its own. */
  static List<Integer> jobs(int day, int regular) {
    var jobs = new ArrayList<Integer>();
    for (int job = 0; job < regular + regular / 10; job++) {
      jobs.add(job < regular ? job : job + day * regular);
    }
    Collections.shuffle(jobs, new Random(day));
    return jobs;
  }

  static byte[] noise(int length, long seed) {
    byte[] bytes = new byte[length];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }

  /** Takes a name, a folder and a day. Prints the digest, the seconds asleep and the peak KiB. */
  static void main(String[] arguments) throws Exception {
    double idleBefore = idleSeconds();
    long digest = named(arguments[0]).run(Path.of(arguments[1]), Integer.parseInt(arguments[2]));
    System.out.println(digest);
    System.out.println(Math.max(0, idleSeconds() - idleBefore));
    System.out.println(peakKib("self"));
  }

  /** The most memory that a process has had resident. */
  static long peakKib(String process) throws IOException {
    for (String line : Files.readAllLines(Path.of("/proc", process, "status"))) {
      if (line.startsWith("VmHWM:")) {
        return Long.parseLong(
            line.substring("VmHWM:".length(), line.length() - "kB".length()).strip());
      }
    }
    return 0;
  }

  /** The clock less the time for which this thread has run, or waited for a processor. */
  private static double idleSeconds() throws IOException {
    if (!Files.exists(Path.of("/proc/thread-self/schedstat"))) {
      return Double.NaN;
    }
    String[] nanos =
        Files.readAllLines(Path.of("/proc/thread-self/schedstat")).get(0).split(" ", -1);
    return (System.nanoTime() - Long.parseLong(nanos[0]) - Long.parseLong(nanos[1])) / 1e9;
  }
}
