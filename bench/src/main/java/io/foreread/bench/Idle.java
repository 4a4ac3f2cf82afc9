package io.foreread.bench;

import io.foreread.bench.programs.Program;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.SplittableRandom;

/** The least that an agent and a program can do, and a program that fills the agent's memory. */
public final class Idle {
  private Idle() {}

  public static void premain(String options) {
    // Loading it is the cost that is measured.
  }

  /** Greets, or reads every block of a file in a scattered order and prints its peak memory. */
  public static void main(String[] arguments) throws IOException {
    if (arguments.length == 0) {
      System.out.println("Hello, world");
      return;
    }
    try (FileChannel file = FileChannel.open(Path.of(arguments[0]))) {
      ByteBuffer block = ByteBuffer.allocate(16 << 10);
      long blocks = file.size() / block.capacity();
      var random = new SplittableRandom(1);
      for (long read = 0; read < 2 * blocks; read++) {
        file.read(
            block.clear(), (read % 2 == 0 ? random.nextLong(blocks) : read / 2) * block.capacity());
      }
    }
    System.out.println(Program.peakKib("self"));
  }
}
