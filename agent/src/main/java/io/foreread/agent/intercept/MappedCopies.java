package io.foreread.agent.intercept;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.device.JobExecutor;
import io.foreread.disks.device.SingleJob;
import io.foreread.disks.device.Timeouts;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;

/**
 * Gives read-only mappings the local copy of their file. The JDK always maps the original. The
 * mapping is switched to the copy at once or as soon as there is one, and back to the original when
 * the copy is dropped or the program opens the file for writing.
 *
 * <p>The monitor is held for each switch and each unmapping, so no switch can land on addresses
 * that the program has given up.
 */
@SuppressWarnings({"StaticAssignmentOfThrowable"}) // See KillSwitch.
public final class MappedCopies extends SingleJob {

  /**
   * Each takes a second mapping, so this is an eighth of Linux's default limit. Further ones stay
   * on the original.
   */
  private static final int MAX_MAPPINGS = 1 << 13;

  private final JobExecutor executor;
  private final SystemCalls calls;
  private final NavigableMap<Long, SwitchedMapping> byAddress = new ConcurrentSkipListMap<>();
  private volatile long lookedAt;

  /**
   * Whether an unmapping may have gone unrecorded, so that no address in the list can be trusted.
   */
  @GuardedBy("this")
  private boolean lostTrack;

  MappedCopies(JobExecutor executor, SystemCalls calls) {
    super(executor);
    this.executor = executor;
    this.calls = calls;
    this.lookedAt = executor.nanoTime();
  }

  void add(Tracked tracked, long address, long position, long length) {
    CopiedFile file = tracked.copiedFile(position + length);
    if (file != null && byAddress.size() < MAX_MAPPINGS && calls.areAvailable()) {
      var mapping =
          new SwitchedMapping(file, tracked.descriptor.inode, calls, address, position, length);
      byAddress.put(address, mapping);
      if (!switchToCopy(mapping)) {
        file.use().wanted();
      }
    }
  }

  /** Returns false if there is no copy yet. */
  private boolean switchToCopy(SwitchedMapping mapping) {
    Copy copy = mapping.file.acquire();
    if (copy == null) {
      return false;
    }
    try {
      if (calls.arePossible()) {
        synchronized (this) {
          // A writer that opens the file after this check waits for the monitor, and switches back.
          if (mapping.wantsCopy
              && !lostTrack
              && KillSwitch.cause == null
              && mapping.file.use().isStillValid()) {
            mapping.switchTo(copy);
          }
        }
      }
      return true;
    } finally {
      copy.release();
    }
  }

  /** Called before an open for writing returns. */
  void writerOpened(long inode) {
    for (SwitchedMapping mapping : byAddress.values()) {
      if (mapping.inode == inode) {
        switchBack(mapping);
      }
    }
  }

  private synchronized void switchBack(SwitchedMapping mapping) {
    if (!lostTrack) {
      mapping.switchBack();
    }
  }

  /**
   * Called before the JDK removes a mapping. If this fails, no mapping is moved again, since its
   * addresses may become another's.
   */
  synchronized void unmapping(long address) {
    try {
      SwitchedMapping mapping = byAddress.remove(address);
      if (mapping != null) {
        mapping.release();
      }
    } catch (Throwable e) {
      lostTrack = true;
      KillSwitch.cause = e;
    }
  }

  /** Tells the kernel whether to read only the faulting page of a copy, or around it too. */
  public synchronized void adviseRandom(boolean random) {
    for (SwitchedMapping mapping : lostTrack ? List.<SwitchedMapping>of() : byAddress.values()) {
      mapping.adviseRandom(random);
    }
  }

  public boolean contains(long address) {
    Map.Entry<Long, SwitchedMapping> below = byAddress.floorEntry(address);
    return below != null && address - below.getKey() < below.getValue().length;
  }

  /** Switches all mappings back, since no unmapping will be told of any more. */
  synchronized void stop() {
    for (SwitchedMapping mapping : byAddress.values()) {
      switchBack(mapping);
    }
    lostTrack = true;
  }

  @Override
  protected boolean isDue() {
    return !byAddress.isEmpty() && executor.nanoTime() - lookedAt >= Timeouts.TICK;
  }

  @Override
  public void transfer() {
    for (SwitchedMapping mapping : byAddress.values()) {
      Copy shown = mapping.copy;
      // An agent that has stood down no longer checks the copies.
      if (shown != null && (shown.isDropped() || KillSwitch.cause != null)) {
        switchBack(mapping);
      } else if (mapping.wantsCopy) {
        switchToCopy(mapping);
      }
    }
    lookedAt = executor.nanoTime();
  }
}
