package io.foreread.cache.file;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Signal;
import org.jspecify.annotations.Nullable;

/**
 * An open descriptor with a count of the references that background work holds. Its close waits for
 * those to be released.
 */
public final class FileHandle {

  public final CachedFile file;
  public final Descriptor descriptor;

  /** The thread that has opened it. */
  final long opener;

  @GuardedBy("this")
  private int references;

  @GuardedBy("this")
  private boolean closed;

  @GuardedBy("this")
  private @Nullable Signal released;

  private volatile boolean closing;

  /** Whether the cache has opened it in the background, so that nobody else reads through it. */
  volatile boolean inBackground;

  /**
   * Where the latest read through it has ended, and how many of its reads have repeated a stored
   * block. Racy, as they only steer.
   */
  public long readEnd = -1;

  public int repeats;

  /** The same as {@link #readEnd} with hits too, but kept only for {@link Notes#addIfIndexed}. */
  long lastEnd;

  /** One that is made outside the {@link FileTable} is never used for prefetches. */
  public FileHandle(CachedFile file, Descriptor descriptor) {
    this.file = file;
    this.descriptor = descriptor;
    this.opener = file.executor.threadId();
  }

  public boolean isClosing() {
    return closing;
  }

  synchronized boolean acquire() {
    references += closing ? 0 : 1;
    return !closing;
  }

  /** Releases a reference, and tells whether the descriptor stayed open throughout. */
  public synchronized boolean release() {
    if (--references == 0 && released != null) {
      released.raise();
    }
    return !closed;
  }

  /**
   * Waits for the references to be released, with {@link TimedCalls}. What a later one has read is
   * thrown away. Returns false if that has been done before.
   */
  public boolean close() {
    Signal wait;
    synchronized (this) {
      if (closing) {
        return false;
      }
      closing = true;
      wait = released = references > 0 ? new Signal() : null;
    }
    file.removeHandle(this);
    if (wait != null) {
      file.volume.timedCalls.await(wait);
    }
    synchronized (this) {
      closed = true;
    }
    return true;
  }
}
