package io.foreread.disks.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;

/**
 * A cache directory's file in memory, on a disk that can fill up and that fails as a seed decides.
 */
public final class MemoryDisk implements StoreFile {
  private final long space;
  private byte[] bytes;
  private int size;
  private int largest;
  private long takenByOthers;
  private Random faults = new Random(0);
  private double faultRate;

  public MemoryDisk(long space, byte[] contents) {
    this.space = space;
    this.bytes = contents.clone();
    this.size = contents.length;
  }

  public MemoryDisk(long space) {
    this(space, new byte[0]);
  }

  /** From now on this share of the calls fail, tear, get lost, flip a bit or cut the file. */
  public void fail(long seed, double rate) {
    faults = new Random(seed);
    faultRate = rate;
  }

  public void othersTake(long count) {
    takenByOthers = count;
  }

  public byte[] contents() {
    return Arrays.copyOf(bytes, size);
  }

  /** The largest that the file has ever been. */
  public int largest() {
    return largest;
  }

  /** Returns whether the call is to go wrong in a way of its own. */
  private boolean misbehaves() throws IOException {
    if (faults.nextDouble() >= faultRate || size == 0) {
      return false;
    }
    switch (faults.nextInt(8)) {
      case 0 -> throw new IOException("Input/output error");
      case 1 -> truncate(faults.nextInt(size));
      case 2, 3, 4 -> bytes[faults.nextInt(size)] ^= (byte) (1 << faults.nextInt(8));
      default -> {
        return true;
      }
    }
    return false;
  }

  @Override
  public void read(ByteBuffer into, long position) throws IOException {
    long from = misbehaves() ? faults.nextInt(size) : position;
    if (from < size) {
      into.put(bytes, (int) from, (int) Math.min(into.remaining(), size - from));
    }
  }

  @Override
  public void write(ByteBuffer from, long position) throws IOException {
    int count = misbehaves() ? faults.nextInt(from.remaining()) : from.remaining();
    int end = Math.toIntExact(position + count);
    if (end - size > freeSpace()) {
      throw new IOException("No space left on device");
    }
    bytes = end > bytes.length ? Arrays.copyOf(bytes, 2 * end) : bytes;
    from.get(bytes, (int) position, count).position(from.limit());
    size = Math.max(size, end);
    largest = Math.max(largest, size);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void truncate(long newSize) {
    if (newSize < size) {
      Arrays.fill(bytes, (int) newSize, size, (byte) 0);
      size = (int) newSize;
    }
  }

  @Override
  public Closeable tryLock(long position, long length, boolean shared) {
    return lock(position);
  }

  @Override
  public Closeable lock(long position) {
    return () -> {};
  }

  @Override
  public long freeSpace() {
    return Math.max(0, space - takenByOthers - size);
  }

  @Override
  public long totalSpace() {
    return space;
  }

  @Override
  public boolean isInPlace() {
    return true;
  }

  @Override
  public void close() {
    // The contents outlive a restart.
  }
}
