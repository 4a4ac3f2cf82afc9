package io.foreread.simulator;

import io.foreread.disks.store.Records;
import io.foreread.disks.store.StoreFile;
import java.io.Closeable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * A cache directory's file on a modelled device. Blocks are zeros in a simulation, so keeping only
 * the pieces that are not makes it small. Reads take the device's time; writes are taken to be
 * buffered.
 */
final class ModelStoreFile implements StoreFile {
  private static final int PIECE = 128;
  private static final long SPACE = 1L << 46;
  private static final byte[] ZEROS = new byte[PIECE];

  private final Map<Long, byte[]> pieces = new HashMap<>();
  private final ModelDevice device;
  private final VirtualExecutor executor;
  private final int blockSize;
  private long size;

  ModelStoreFile(DeviceType type, VirtualExecutor executor, int blockSize) {
    this.device = new ModelDevice(type);
    this.executor = executor;
    this.blockSize = blockSize;
  }

  @Override
  public void read(ByteBuffer into, long position) {
    long end = Math.min(size, position + into.remaining());
    // Headers and summaries are read so often that they stay in the page cache.
    if (into.remaining() % Records.bytes(blockSize) == 0 && end > position) {
      executor.sleepUntil(device.read(executor.nanoTime(), position, end - position));
    }
    for (long at = position; at < end; at += PIECE - at % PIECE) {
      into.put(
          pieces.getOrDefault(at / PIECE, ZEROS),
          (int) (at % PIECE),
          (int) Math.min(end - at, PIECE - at % PIECE));
    }
  }

  @Override
  public void write(ByteBuffer from, long position) {
    long end = position + from.remaining();
    byte[] piece = new byte[PIECE];
    for (long at = position; at < end; at += PIECE - at % PIECE) {
      System.arraycopy(pieces.getOrDefault(at / PIECE, ZEROS), 0, piece, 0, PIECE);
      from.get(piece, (int) (at % PIECE), (int) Math.min(end - at, PIECE - at % PIECE));
      if (Arrays.equals(piece, ZEROS)) {
        pieces.remove(at / PIECE);
      } else {
        pieces.put(at / PIECE, piece.clone());
      }
    }
    size = Math.max(size, end);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void truncate(long newSize) {
    size = newSize;
    pieces.keySet().removeIf(piece -> piece * PIECE >= newSize);
  }

  @Override
  public Closeable tryLock(long position, long length, boolean shared) {
    return lock(position);
  }

  @Override
  public Closeable lock(long position) {
    // No other process shares a model.
    return () -> {};
  }

  @Override
  public long freeSpace() {
    return SPACE - size;
  }

  @Override
  public long totalSpace() {
    return SPACE;
  }

  @Override
  public boolean isInPlace() {
    return true;
  }

  @Override
  public void close() {
    // The contents outlive a simulated restart.
  }
}
