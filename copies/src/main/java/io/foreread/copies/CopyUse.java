package io.foreread.copies;

import io.foreread.cache.OpenFile;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.Timeouts;
import org.jspecify.annotations.Nullable;

/** What one descriptor of an immutable file may have of its copy. Any thread may call it. */
public final class CopyUse {
  private final OpenFile handle;
  private final Original original;
  private final Copies copies;
  private final JobExecutor executor;
  private volatile @Nullable Copy copy;

  /** A copy that could not be had is looked for, or asked for, only once in a tick. */
  private volatile long lookAt;

  private volatile long askAt;

  CopyUse(OpenFile handle, Original original, Copies copies) {
    this.handle = handle;
    this.original = original;
    this.copies = copies;
    this.executor = copies.cache.executor;
    this.lookAt = executor.nanoTime();
    this.askAt = lookAt;
  }

  public long size() {
    return original.attributes().size();
  }

  /** Whether this process has left the original alone since the descriptor was opened. */
  public boolean isStillValid() {
    return handle.isUnwritten();
  }

  /** Says that the file is mapped or transferred, which only a copy can serve. */
  public void wanted() {
    if (executor.nanoTime() - askAt >= 0 && handle.isUnwritten()) {
      askAt = executor.nanoTime() + Timeouts.TICK;
      copies.consider(original, handle.file, false);
    }
  }

  /** Has the copy made at any price, and tells whether that is still being tried. */
  public boolean demand() {
    return !isCopied() && copies.consider(original, handle.file, true).failures <= 2;
  }

  public boolean isCopied() {
    CopyStore.Found found = copies.store.named(original.name());
    return found != null && found.copy().isWhole();
  }

  /** Acquires the copy, which must then be released. Null if there is none that may be used now. */
  public @Nullable Copy acquire() {
    Copy known = copy;
    if (!handle.isUnwritten()) {
      return null;
    } else if (known != null && known.tryAcquire()) {
      return known;
    } else if (executor.nanoTime() - lookAt < 0) {
      return null;
    }
    CopyStore.Found found = copies.store.named(original.name());
    if (found == null
        || !found.copy().isWhole()
        || !copies.cache.origins.hasDescriptorsToSpare()
        || !found.keeper().acquire(found.copy())) {
      lookAt = executor.nanoTime() + Timeouts.TICK;
      return null;
    }
    copy = found.copy();
    return found.copy();
  }
}
