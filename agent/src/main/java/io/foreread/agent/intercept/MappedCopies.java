package io.foreread.agent.intercept;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.Jdk;
import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.SystemCalls;
import io.foreread.copies.folder.Copy;
import io.foreread.disks.queue.Scheduler;
import io.foreread.disks.queue.SingleJob;
import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Gives read-only mappings the local copy of their file. The JDK always maps the original. The
 * mapping is switched to the copy at once or as soon as there is one, and back to the original when
 * the copy is dropped or the program opens the file for writing.
 *
 * <p>The monitor is held for each switch and each unmapping, so no switch can land on addresses
 * that the program has given up.
 */
@SuppressWarnings({"StaticAssignmentOfThrowable", "StaticGuardedByInstance"}) // See KillSwitch.
final class MappedCopies extends SingleJob {
  private static final int MAP_READ_ONLY = 0;

  /**
   * Each takes a second mapping, so this is an eighth of Linux's default limit. Further ones stay
   * on the original.
   */
  private static final int MAX_MAPPINGS = 1 << 13;

  private static final long LOOK_NANOS = 200_000_000L;

  private final Scheduler scheduler;
  private final SystemCalls calls;
  private final Map<Long, SwitchedMapping> byAddress = new ConcurrentHashMap<>();
  private volatile long lookedAt;

  /**
   * Whether an unmapping may have gone unrecorded, so that no address in the list can be trusted.
   */
  @GuardedBy("this")
  private boolean lostTrack;

  MappedCopies(Scheduler scheduler, SystemCalls calls) {
    super(scheduler);
    this.scheduler = scheduler;
    this.calls = calls;
    this.lookedAt = scheduler.nanoTime();
  }

  /** Stands for the JDK's {@code mmap}, which takes a channel on JDK 17. */
  static long map(
      @Nullable Closeable channel,
      FileDescriptor fd,
      int protection,
      long position,
      long length,
      boolean sync)
      throws IOException {
    long address =
        channel != null
            ? Jdk.CHANNEL.mapChannel(channel, protection, position, length, sync)
            : Jdk.CHANNEL.mapFile(fd, protection, position, length, sync);
    try {
      Descriptors descriptors = Descriptors.current();
      MappedCopies all =
          descriptors == null || protection != MAP_READ_ONLY || sync
              ? null
              : descriptors.mappedCopies;
      Tracked tracked = all == null ? null : Descriptors.track(fd);
      if (all != null && tracked != null) {
        all.add(tracked, address, position, length);
      }
    } catch (Throwable e) {
      KillSwitch.cause = e;
    }
    return address;
  }

  private void add(Tracked tracked, long address, long position, long length) {
    CopiedFile file = tracked.copiedFile(position + length);
    if (file != null && byAddress.size() < MAX_MAPPINGS && calls.areAvailable()) {
      var mapping =
          new SwitchedMapping(file, tracked.descriptor.inode, calls, address, position, length);
      byAddress.put(address, mapping);
      if (!switchToCopy(mapping)) {
        file.use.wanted();
      }
    }
  }

  /** Returns false if there is no copy yet. */
  private boolean switchToCopy(SwitchedMapping mapping) {
    Copy copy = mapping.file.borrow();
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
              && mapping.file.use.isStillValid()) {
            mapping.switchTo(copy);
          }
        }
      }
      return true;
    } finally {
      copy.giveBack();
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

  /** Stands for the JDK's {@code munmap}. */
  static int unmap(long address, long length) {
    Descriptors descriptors = Descriptors.current();
    MappedCopies all = descriptors == null ? null : descriptors.mappedCopies;
    if (all != null) {
      // Entering a monitor cannot fail, so whatever else does, no switch is under way or begins
      // later.
      synchronized (all) {
        try {
          SwitchedMapping mapping = all.byAddress.remove(address);
          if (mapping != null) {
            mapping.release();
          }
        } catch (Throwable e) {
          all.lostTrack = true;
          KillSwitch.cause = e;
        }
      }
    }
    return Jdk.CHANNEL.unmap(address, length);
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
    return !byAddress.isEmpty() && scheduler.nanoTime() - lookedAt >= LOOK_NANOS;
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
    lookedAt = scheduler.nanoTime();
  }
}
