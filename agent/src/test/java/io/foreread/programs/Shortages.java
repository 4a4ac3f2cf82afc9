package io.foreread.programs;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.foreread.testing.Fixtures;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Runs out of stack or heap, uses a file right there, and goes on. Takes the shortage and the file,
 * begins when its input ends, and prints the file's checksum.
 */
public final class Shortages {
  private static final byte[] BYTES = new byte[100];

  private static Object[] hoard;

  private Shortages() {}

  private interface Use {
    void run() throws IOException;
  }

  public static void main(String[] arguments) throws IOException {
    Path path = Path.of(arguments[1]);
    Files.readAllBytes(path);
    Files.readAllBytes(path);
    System.in.readAllBytes();
    try (var file = new RandomAccessFile(path.toFile(), "rw")) {
      switch (arguments[0]) {
        case "heap" -> rewriteWithoutHeap(path);
        case "read" -> withLeastStack(() -> seek(file, 50).readFully(BYTES));
        case "write" -> withLeastStack(() -> seek(file, 50).write(BYTES));
        case "resize" -> withLeastStack(() -> file.setLength(70_000));
        default -> throw new IllegalArgumentException(arguments[0]);
      }
      seek(file, 5000).write(BYTES);
    }
    byte[] all = Files.readAllBytes(path);
    System.out.println(Fixtures.checksum(all, 0, all.length));
  }

  private static RandomAccessFile seek(RandomAccessFile file, long position) throws IOException {
    file.seek(position);
    return file;
  }

  /** Tries at every depth on the way back from an overflow, until there is room. */
  @SuppressWarnings("InfiniteRecursion")
  private static void withLeastStack(Use use) throws IOException {
    try {
      withLeastStack(use);
    } catch (StackOverflowError full) {
      use.run();
    }
  }

  /** The JDK allocates nothing for these calls, so none may fail. */
  private static void rewriteWithoutHeap(Path path) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocateDirect(5000);
    try (var file = FileChannel.open(path, READ, WRITE)) {
      copy(file, buffer, 0);
      try {
        while (true) {
          hoard = new Object[] {hoard};
        }
      } catch (OutOfMemoryError full) {
        for (long from = 1000; from < 90_000; from += 10_000) {
          copy(file, buffer, from);
        }
        hoard = null;
      }
    }
  }

  private static void copy(FileChannel file, ByteBuffer buffer, long from) throws IOException {
    file.read(buffer.clear(), from);
    file.write(buffer.flip(), from + 7000);
  }
}
