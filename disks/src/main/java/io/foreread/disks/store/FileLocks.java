package io.foreread.disks.store;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.util.concurrent.locks.LockSupport;

/**
 * Takes POSIX locks without waiting in the kernel. Linux looks for deadlocks by process, so while a
 * thread of the agent's waited for a lock, one of the program's own could fail with {@code
 * EDEADLK}.
 */
public final class FileLocks {
  private static final long FIRST_PAUSE_NANOS = 1_000_000;
  private static final long LONGEST_PAUSE_NANOS = 50_000_000;

  private FileLocks() {}

  /** Tries for an exclusive lock on a range until it is free. */
  public static FileLock acquire(FileChannel channel, long position, long size) throws IOException {
    for (long pause = FIRST_PAUSE_NANOS; ; pause = Math.min(LONGEST_PAUSE_NANOS, 2 * pause)) {
      FileLock lock = channel.tryLock(position, size, false);
      if (lock != null) {
        return lock;
      }
      LockSupport.parkNanos(pause);
    }
  }
}
