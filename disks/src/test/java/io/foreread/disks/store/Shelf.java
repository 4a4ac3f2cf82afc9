package io.foreread.disks.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.foreread.disks.device.SeededExecutor;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A block store on disks in memory, holding blocks whose bytes follow from their names. */
public final class Shelf {
  public static final int BLOCK = 512;

  public final SeededExecutor executor = new SeededExecutor(1);
  public final List<String> warnings = new ArrayList<>();
  public final BlockStore store;

  private record Block(StoredBlock name) implements Storable {
    @Override
    public int copyTo(ByteBuffer into, int index) {
      into.put(index, bytesOf(name));
      return BLOCK;
    }

    @Override
    public int heat() {
      return 0;
    }
  }

  public Shelf(List<MemoryDisk> disks, long diskSize, Placement placement) {
    List<Path> directories =
        IntStream.range(0, disks.size()).mapToObj(at -> Path.of("" + at)).toList();
    store =
        new BlockStore(
            new StoreSettings(directories, diskSize, placement, BLOCK, 1 << 19),
            new StoreHost(
                executor,
                path -> disks.get(directories.indexOf(path)),
                ByteBuffer::allocate,
                warnings::add));
    pass(Duration.ZERO);
    pass(Duration.ZERO);
  }

  public Shelf(MemoryDisk disk, long diskSize) {
    this(List.of(disk), diskSize, Placement.STRIPED);
  }

  public static StoredBlock name(int file, long block) {
    return new StoredBlock(new ContentKey(file * 0x9E3779B97F4A7C15L, file), block);
  }

  private static byte[] bytesOf(StoredBlock name) {
    byte[] bytes = new byte[BLOCK];
    new SplittableRandom(name.key().low() << 32 | name.block()).nextBytes(bytes);
    return bytes;
  }

  public void pass(Duration time) {
    executor.pass(time);
    store.tick();
    executor.runAll();
  }

  /** Stores the blocks of a file from one up to another. */
  public void put(int file, long from, long to) {
    for (long block = from; block < to; block++) {
      store.offer(new Block(name(file, block)));
      executor.runAll();
    }
    pass(Duration.ofMillis(1));
  }

  /** Reads a block as the cache would, and tells whether it came. If it came, it must be right. */
  public boolean serves(int file, long block) {
    ContentKey key = name(file, block).key();
    Directory holder = store.holderOf(key, block);
    if (holder == null) {
      return false;
    }
    int slot = holder.find(key, block);
    ByteBuffer record = ByteBuffer.allocate(Records.bytes(BLOCK));
    holder.read(slot, 1, record);
    int length = holder.verify(record, 0, slot, key, block);
    if (length > 0) {
      assertThat(Arrays.copyOfRange(record.array(), Records.HEADER, Records.HEADER + length))
          .isEqualTo(bytesOf(name(file, block)));
      store.touch(key, block);
    }
    return length > 0;
  }

  /** How many of a file's first blocks are served. */
  public long served(int file, long blocks) {
    return LongStream.range(0, blocks).filter(block -> serves(file, block)).count();
  }
}
