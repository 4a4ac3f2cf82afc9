package io.foreread.cache.kernel;

import io.foreread.cache.file.CachedFile;
import io.foreread.cache.file.Lender;
import io.foreread.cache.file.SlownessDetector;
import io.foreread.cache.file.Volume;
import io.foreread.disks.queue.Request;
import io.foreread.disks.queue.Scheduler;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Finds out whether the kernel keeps a mount's pages, by reading one byte again and again. */
public final class PageProbe extends Request {
  /** The first read may have to fetch the page, and any other may lose its processor. */
  private static final int ATTEMPTS = 5;

  private final CachedFile file;
  private final long position;
  private final Scheduler scheduler;
  private final ByteBuffer sink;
  private final Consumer<Volume> listener;
  private boolean answered;

  /**
   * The listener hears, on a worker, of a mount that keeps none. Without an answer the mount is
   * left as not probed.
   */
  public PageProbe(
      CachedFile file,
      long position,
      Scheduler scheduler,
      ByteBuffer sink,
      Consumer<Volume> listener) {
    super(file.volume.device);
    this.file = file;
    this.position = position;
    this.scheduler = scheduler;
    this.sink = sink;
    this.listener = listener;
  }

  @Override
  public void transfer() {
    Lender lender = file.borrow();
    if (lender == null) {
      return;
    }
    boolean kept = false;
    try {
      for (int attempt = 0; attempt < ATTEMPTS && !kept; attempt++) {
        kept =
            !SlownessDetector.isStall(lender.descriptor.timeByteAt(position, sink, scheduler), 1);
      }
      answered = true;
    } catch (IOException e) {
      answered = false;
    } finally {
      answered &= lender.giveBack();
    }
    if (answered && !kept) {
      listener.accept(file.volume);
      // Its prefetches may have failed for want of a page cache.
      file.fetchSucceeded();
    }
  }

  @Override
  protected void complete() {
    file.volume.probed = answered;
  }
}
