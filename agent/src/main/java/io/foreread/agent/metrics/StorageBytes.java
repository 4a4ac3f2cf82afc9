package io.foreread.agent.metrics;

import io.foreread.agent.host.ProcFiles;
import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Counters;
import io.foreread.cache.file.Volume;
import java.util.concurrent.atomic.AtomicLong;

/** What storage has really given this process, with all that the kernel read ahead and around. */
final class StorageBytes {
  private final ReadCache cache;
  private final ProcFiles proc = new ProcFiles();

  /** A counter may not fall, though a mount's traits may change. */
  private final AtomicLong mostEstimated = new AtomicLong();

  StorageBytes(ReadCache cache) {
    this.cache = cache;
  }

  /** Linux counts disks and NFS for each process. */
  double counted() {
    return (double) proc.number("/proc/self/io", "read_bytes:", 1, 0);
  }

  /**
   * It does not count FUSE, and 6.1 does not count SMB. There each major fault is taken for one
   * read-ahead window, and all else for what was asked.
   */
  double estimated() {
    int window = 0;
    boolean anySmb = false;
    for (Volume mount : cache.slowMounts()) {
      boolean smb = cache.origins.mountOf(mount.name).isSmb();
      anySmb |= smb;
      if (smb || cache.origins.mountOf(mount.name).isFuse()) {
        window = Math.max(window, mount.readAheadBytes);
      }
    }
    Counters counters = cache.counters;
    long faulted = counters.faultedBytes.sum();
    long bytes =
        window == 0
            ? 0
            : counters.originBytes.total() - faulted + (faulted == 0 ? 0 : majorFaults() * window);
    // A kernel that does count SMB must not have it counted twice.
    return (double)
        mostEstimated.accumulateAndGet(anySmb ? bytes - (long) counted() : bytes, Math::max);
  }

  private long majorFaults() {
    String stat = String.join(" ", proc.lines("/proc/self/stat"));
    String[] fields = stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", -1);
    return fields.length > 9 ? Long.parseLong(fields[9]) : 0;
  }
}
