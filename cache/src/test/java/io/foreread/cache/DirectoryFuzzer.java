package io.foreread.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.disks.store.MemoryDisk;
import io.foreread.disks.store.Shelf;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A Jazzer target: the input says how to damage a sound cache file, which is then read and written.
 */
public final class DirectoryFuzzer {
  private static final long SIZE = 32 << 10;
  private static final byte[] SOUND = sound();

  private DirectoryFuzzer() {}

  private static byte[] sound() {
    var disk = new MemoryDisk(1 << 30);
    new Shelf(disk, SIZE).put(1, 0, 12);
    return disk.contents();
  }

  public static void fuzzerTestOneInput(byte[] input) {
    ByteBuffer file = ByteBuffer.wrap(SOUND.clone());
    for (var edits = ByteBuffer.wrap(input); edits.remaining() >= 3; ) {
      // Half of the places are in the header and the first summary, where the sizes are.
      int place = edits.getChar();
      file.put(
          place % 4 == 0
              ? place / 4 % 20
              : place % 4 == 1 ? 4096 + place / 4 % 64 : place / 4 % SOUND.length,
          edits.get());
    }
    var crc = new CRC32C();
    crc.update(file.array(), 0, 20);
    file.putInt(20, (int) crc.getValue());
    var disk =
        new MemoryDisk(
            1 << 30, Arrays.copyOf(file.array(), SOUND.length - input.length % 3 * input.length));
    var shelf = new Shelf(disk, SIZE);
    shelf.served(1, 12);
    shelf.put(2, 0, 24);
    shelf.served(2, 24);
    assertThat((long) disk.largest()).isLessThanOrEqualTo(SIZE);
  }
}
