package io.foreread.cache.fetch;

import io.foreread.cache.ram.Frame;
import java.util.concurrent.atomic.AtomicInteger;

/** A {@link FrameCopy} that keeps its frame from eviction until the last directory is done. */
public final class PinnedCopy extends FrameCopy {
  private final Frame frame;
  private final AtomicInteger holders = new AtomicInteger(1);

  /** Takes over the caller's pin. The caller must {@link #release} it once. */
  public PinnedCopy(Frame frame) {
    super(frame);
    this.frame = frame;
  }

  @Override
  public void retain() {
    holders.incrementAndGet();
  }

  @Override
  public void release() {
    if (holders.decrementAndGet() == 0) {
      frame.unpin();
    }
  }
}
