package io.foreread.simulator;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Origins;
import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A file on a modelled device: a size and a time for each read, but no bytes. */
final class ModelFile implements Origins.OwnDescriptor {
  private final String path;
  private final long inode;
  private final long address;
  private final ModelDevice device;
  private final VirtualExecutor executor;
  private final @Nullable ModelPageCache pages;
  private FileAttributes attributes;

  ModelFile(
      String path,
      long size,
      ModelDevice device,
      @Nullable ModelPageCache pages,
      VirtualExecutor executor) {
    this.pages = pages;
    this.path = path;
    this.inode = BlockKey.mix(path.hashCode()) ^ path.length();
    this.address = ModelDevice.addressOf(path);
    this.device = device;
    this.executor = executor;
    this.attributes = new FileAttributes(0, inode, size, 1, 1, 1);
  }

  long size() {
    return attributes.size();
  }

  void resize(long size) {
    attributes = new FileAttributes(0, inode, size, 1, 1, 1);
  }

  /** Takes as long as the device does. */
  void readFromDevice(long position, long length) {
    executor.sleepUntil(
        pages != null
            ? pages.read(executor.nanoTime(), path, position, length, size())
            : device.read(executor.nanoTime(), address + position, length));
  }

  @Override
  public boolean willNeed(long position, long length) {
    if (pages != null) {
      pages.willNeed(executor.nanoTime(), path, position, Math.min(size() - position, length));
    }
    return pages != null;
  }

  @Override
  public int read(ByteBuffer into, long position) {
    int count = (int) Math.min(into.remaining(), size() - position);
    if (count <= 0) {
      return -1;
    }
    readFromDevice(position, count);
    into.position(into.position() + count);
    return count;
  }

  @Override
  public String path() {
    return path;
  }

  @Override
  public FileAttributes attributes() {
    return attributes;
  }

  @Override
  public boolean hasAttributes(FileAttributes other) {
    return other.size() == size();
  }

  @Override
  public void close() {
    // A model holds nothing.
  }
}
