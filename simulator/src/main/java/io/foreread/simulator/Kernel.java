package io.foreread.simulator;

import io.foreread.trace.Event;

/** The program without the agent: only the kernel's page cache and read-ahead. */
public final class Kernel extends Policy {
  /**
   * The processor time of a read that the page cache can answer, and of each byte that it copies.
   */
  private static final long CALL_NANOS = 2_000;

  private static final double BYTE_NANOS = 0.1;

  private final ModelDevice device;
  private final ModelPageCache pages;
  private long misses;

  public Kernel(DeviceType type, int blockSize, long pageCacheBytes) {
    super("No agent", blockSize);
    this.device = new ModelDevice(type);
    this.pages = new ModelPageCache(device, pageCacheBytes);
  }

  static long processorNanosOf(Event read) {
    return CALL_NANOS + (long) (BYTE_NANOS * (double) read.length);
  }

  @Override
  boolean read(Event event) {
    long began = now;
    long size = event.fileSize == Event.UNKNOWN ? Long.MAX_VALUE / 2 : event.fileSize;
    now = pages.read(now, event.path, event.offset, event.length, size);
    misses += now > began ? blocksOf(event, blockSize) : 0;
    return now > began;
  }

  @Override
  long processorNanos(Event read) {
    return processorNanosOf(read);
  }

  @Override
  Totals totals() {
    return new Totals(misses, 0, 0, 0, now, device.requests(), device.bytes());
  }

  @Override
  void forget() {
    pages.clear();
  }
}
