package io.foreread.testing;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The whole copies in a cache directory, as a test finds and damages them. */
public final class CopyFiles {
  private CopyFiles() {}

  /** The files that hold their bytes. */
  public static List<Path> in(Path directory) throws IOException {
    try (Stream<Path> tree = Files.walk(directory)) {
      return tree.filter(file -> file.toString().endsWith(".data.foreread")).toList();
    } catch (UncheckedIOException deletedMeanwhile) {
      return in(directory);
    }
  }

  public static void flipAByteOf(Path file) throws IOException {
    try (var bytes = new RandomAccessFile(file.toFile(), "rw")) {
      bytes.seek(bytes.length() / 2);
      int value = bytes.read();
      bytes.seek(bytes.length() / 2);
      bytes.write(~value);
    }
  }

  /** Whether the kernel reads around the page faults of the first one that a program has mapped. */
  public static boolean isReadAround(Running program) throws IOException {
    return !Files.readAllLines(Path.of("/proc/" + program.pid() + "/smaps")).stream()
        .dropWhile(line -> !line.endsWith(".data.foreread"))
        .filter(line -> line.startsWith("VmFlags:"))
        .findFirst()
        .orElseThrow()
        .contains(" rr");
  }

  public static boolean areMappedBy(Running program) throws IOException {
    return Files.readString(Path.of("/proc/" + program.pid() + "/maps")).contains(".data.foreread");
  }
}
