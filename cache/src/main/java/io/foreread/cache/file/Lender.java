package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.queue.Signal;
import org.jspecify.annotations.Nullable;

/** An open descriptor that background work may borrow. Its close waits for the loans to end. */
public final class Lender {

  public final CachedFile file;
  public final Descriptor descriptor;

  @GuardedBy("this")
  private int loans;

  @GuardedBy("this")
  private boolean closed;

  @GuardedBy("this")
  private @Nullable Signal repaid;

  private volatile boolean closing;

  /** Whether the cache has opened it for one visit, so that nobody else reads through it. */
  volatile boolean visiting;

  Lender(CachedFile file, Descriptor descriptor) {
    this.file = file;
    this.descriptor = file.recording(descriptor);
  }

  /** Whether the agent may read through it wherever it likes. */
  public boolean takesAnyOrder() {
    return visiting || !file.volume.traits.wantsOrder();
  }

  public boolean isClosing() {
    return closing;
  }

  synchronized boolean lend() {
    loans += closing ? 0 : 1;
    return !closing;
  }

  /** Ends a loan, and tells whether the descriptor stayed open throughout. */
  public synchronized boolean giveBack() {
    if (--loans == 0 && repaid != null) {
      repaid.raise();
    }
    return !closed;
  }

  /**
   * Waits for the loans to end, with {@link Patience}. What a later one has read is thrown away.
   * Returns false if that has been done before.
   */
  public boolean stopLending() {
    Signal wait;
    synchronized (this) {
      if (closing) {
        return false;
      }
      closing = true;
      wait = repaid = loans > 0 ? new Signal() : null;
    }
    file.removeLender(this);
    if (wait != null) {
      file.volume.patience.await(wait);
    }
    synchronized (this) {
      closed = true;
    }
    return true;
  }
}
