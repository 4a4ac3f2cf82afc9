package io.foreread.programs;

import io.foreread.testing.Fixtures;
import java.nio.ByteBuffer;
import java.util.Random;

/** Random arguments for {@link Operations}: mostly sound, now and then at an edge or over it. */
final class Arguments {
  private final Random random;
  private final long far;

  /** Some positions lie around {@code far}. */
  Arguments(Random random, long far) {
    this.random = random;
    this.far = far;
  }

  long position() {
    return switch (random.nextInt(40)) {
      case 0 -> -1;
      case 1, 2 -> 0;
      case 3, 4, 5, 6 -> 512L * random.nextInt(80);
      case 7, 8, 9, 10, 11, 12, 13, 14 -> Math.max(0, far - 4000) + random.nextInt(12_000);
      default -> random.nextInt(random.nextBoolean() ? 8000 : 60_000);
    };
  }

  byte[] bytes() {
    int length =
        random.nextInt(20) == 0 ? 0 : random.nextInt(random.nextInt(10) == 0 ? 40_000 : 1500);
    return Fixtures.bytes(length, random.nextInt());
  }

  int index(byte[] bytes) {
    return random.nextInt(50) == 0 ? -1 : random.nextInt(bytes.length / 4 + 1);
  }

  int count(byte[] bytes) {
    return random.nextInt(50) == 0 ? bytes.length + 1 : bytes.length * 3 / 4;
  }

  ByteBuffer buffer() {
    byte[] bytes = bytes();
    ByteBuffer buffer =
        random.nextBoolean()
            ? ByteBuffer.wrap(bytes)
            : ByteBuffer.allocateDirect(bytes.length).put(0, bytes);
    buffer.position(random.nextInt(bytes.length / 4 + 1));
    return switch (random.nextInt(30)) {
      case 0 -> buffer.asReadOnlyBuffer();
      case 1, 2, 3 -> buffer.slice();
      case 4, 5 -> buffer.limit(Math.max(buffer.position(), bytes.length / 2));
      default -> buffer;
    };
  }

  static String show(byte[] bytes) {
    return " " + Fixtures.checksum(bytes, 0, bytes.length);
  }

  /** All of the buffer, so that a byte put outside its window shows too. */
  static String show(ByteBuffer buffer) {
    byte[] all = new byte[buffer.capacity()];
    buffer.duplicate().clear().get(all);
    return show(all) + "@" + buffer.position();
  }
}
