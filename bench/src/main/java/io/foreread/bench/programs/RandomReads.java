package io.foreread.bench.programs;

import io.foreread.hints.Hints;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.zip.CRC32C;

/**
 * Reads ranges of a gibibyte that differ every day, so there is nothing to learn; it may disclose
 * them.
 */
final class RandomReads implements Program {
  private static final int READS = 4000;
  private static final int LENGTH = 8 << 10;

  private final boolean hinted;

  RandomReads(boolean hinted) {
    this.hinted = hinted;
  }

  @Override
  public void build(Path data) throws IOException {
    new Scan().build(data);
  }

  @Override
  public long run(Path data, int day) throws IOException {
    Path file = Scan.fileIn(data);
    long[] offsets =
        new SplittableRandom(day).longs(READS, 0, ((long) Scan.MEBIBYTES << 20) - LENGTH).toArray();
    var digest = new CRC32C();
    ByteBuffer buffer = ByteBuffer.allocate(LENGTH);
    try (FileChannel channel = FileChannel.open(file)) {
      for (int at = 0; hinted && at < READS; at++) {
        Hints.willRead(file, offsets[at], LENGTH);
      }
      for (long offset : offsets) {
        channel.read(buffer.clear(), offset);
        digest.update(buffer.flip());
      }
    }
    return digest.getValue();
  }
}
