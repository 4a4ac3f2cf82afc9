package io.foreread.simulator;

import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import io.foreread.predictor.forecast.BlockKey;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A file on a modelled device: a size and a time for each read, but no bytes. */
final class ModelFile implements Origins.OwnDescriptor {
  private final String path;
  private final long inode;
  private final long address;
  private final DeviceModel device;
  private final VirtualScheduler scheduler;
  private final @Nullable ModelPageCache pages;
  private Stamp stamp;

  ModelFile(
      String path,
      long size,
      DeviceModel device,
      @Nullable ModelPageCache pages,
      VirtualScheduler scheduler) {
    this.pages = pages;
    this.path = path;
    this.inode = BlockKey.mix(path.hashCode()) ^ path.length();
    this.address = DeviceModel.addressOf(path);
    this.device = device;
    this.scheduler = scheduler;
    this.stamp = new Stamp(0, inode, size, 1, 1, 1);
  }

  long size() {
    return stamp.size();
  }

  void resize(long size) {
    stamp = new Stamp(0, inode, size, 1, 1, 1);
  }

  /** Takes as long as the device does. */
  void readFromDevice(long position, long length) {
    scheduler.sleepUntil(
        pages != null
            ? pages.read(scheduler.nanoTime(), path, position, length, size())
            : device.read(scheduler.nanoTime(), address + position, length));
  }

  @Override
  public boolean askFor(long position, long length) {
    if (pages != null) {
      scheduler.sleepUntil(
          pages.ask(scheduler.nanoTime(), path, position, Math.min(size() - position, length)));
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
  public boolean isReadable() {
    return true;
  }

  @Override
  public Stamp stamp() {
    return stamp;
  }

  @Override
  public boolean hasStamp(Stamp other) {
    return other.size() == size();
  }

  @Override
  public void close() {
    // A model holds nothing.
  }
}
