package io.foreread.programs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Random;

/**
 * Maps files and does to them what could upset whoever is looking at the mappings. It prints a
 * digest.
 */
public final class Mappings {
  private static final int TOUCHES = 150;

  private final Random random = new Random(1);
  private long digest;

  private Mappings() {}

  public static void main(String[] arguments) throws Exception {
    OtherThreads.awaitIdleIfAsked();
    var program = new Mappings();
    Path file = Path.of(arguments[1]);
    switch (arguments[0]) {
      case "writable" -> program.pass(map(file, FileChannel.MapMode.READ_WRITE));
      case "private" -> program.pass(map(file, FileChannel.MapMode.PRIVATE));
      case "segment" -> {
        try (var channel = open(file)) {
          program.pass(Segments.mapForEver(channel, channel.size()));
        }
      }
      default -> program.cutAndUnmap(file);
    }
    System.out.println(program.digest);
    System.in.readAllBytes();
  }

  private static FileChannel open(Path file) throws IOException {
    return FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
  }

  private static ByteBuffer map(Path file, FileChannel.MapMode mode) throws IOException {
    try (var channel = open(file)) {
      return channel.map(mode, 0, channel.size());
    }
  }

  private void pass(ByteBuffer mapping) {
    for (int at = 0; at < mapping.capacity(); at += 4096) {
      digest = 31 * digest + mapping.get(at);
    }
  }

  private void touch(ByteBuffer mapping, int bytes) {
    for (int touched = 0; touched < TOUCHES; touched++) {
      digest = 31 * digest + mapping.get(random.nextInt(bytes));
    }
  }

  /** Each file of a folder is cut short under its mapping, and then deleted and unmapped. */
  private void cutAndUnmap(Path folder) throws IOException {
    for (int number = 0; Files.exists(folder.resolve("file" + number)); number++) {
      Path file = folder.resolve("file" + number);
      ByteBuffer mapping = map(file, FileChannel.MapMode.READ_ONLY);
      touch(mapping, mapping.capacity());
      try (var channel = open(file)) {
        channel.truncate(mapping.capacity() / 2);
      }
      touch(mapping, mapping.capacity() / 2);
      Files.delete(file);
      System.gc();
    }
  }
}
