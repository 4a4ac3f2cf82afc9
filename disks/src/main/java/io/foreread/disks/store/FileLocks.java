package io.foreread.disks.store;

import io.foreread.disks.device.Timeouts;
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

  private FileLocks() {}

  /** Tries for an exclusive lock on a range until it is free. */
  public static FileLock acquire(FileChannel channel, long position, long size) throws IOException {
    while (true) {
      FileLock lock = channel.tryLock(position, size, false);
      if (lock != null) {
        return lock;
      }
      LockSupport.parkNanos(Timeouts.POLL);
    }
  }
}
