package io.foreread.disks.queue;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;

/** A request that notes its offset when it is read. */
public final class Probe extends Request {
  private final long offset;
  private final List<Long> read;
  boolean completed;

  public Probe(Device device, long offset, List<Long> read) {
    super(device);
    this.offset = offset;
    this.read = read;
  }

  @Override
  public void transfer() {
    read.add(offset);
  }

  @Override
  protected int file() {
    return 0;
  }

  @Override
  protected long offset() {
    return offset;
  }

  @Override
  protected int bytesRead() {
    return 0;
  }

  @Override
  protected boolean isWanted() {
    return true;
  }

  @Override
  protected void complete() {
    assertThat(completed).as("completed before").isFalse();
    completed = true;
  }
}
