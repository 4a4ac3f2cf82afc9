package io.foreread.agent.host;

import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Stamp;
import io.foreread.cache.file.StampTrust;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the kernel tells of the real mounts without touching them. Subclasses open the files. */
public abstract class MountedOrigins implements Origins {
  final MountTable mounts;
  private final ProcFiles proc;
  private final StoreNames stores;

  /**
   * @param volume the operator's name for stores that have none
   * @param unnamed takes one line for each mount whose store has no name; null if nothing is stored
   */
  protected MountedOrigins(
      ProcFiles proc, @Nullable String volume, @Nullable Consumer<String> unnamed) {
    this.proc = proc;
    this.mounts = new MountTable(proc);
    this.stores = new StoreNames(mounts, proc, volume, unnamed);
  }

  @Override
  public Mount mountOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null ? new Mount(0, Mount.Kind.LOCAL) : new Mount(entry.device(), entry.kind());
  }

  @Override
  public String mountPointOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null ? "/" : entry.point();
  }

  @Override
  public @Nullable String clientOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry != null && entry.isFuse() ? entry.type() : null;
  }

  @Override
  public boolean isSmb(String path) {
    MountEntry entry = mounts.at(path);
    return entry != null && entry.isSmb();
  }

  @Override
  public Backing backingOf(String path, Stamp file) {
    return stores.backingOf(path, file);
  }

  @Override
  public StampTrust trustOf(String path, Stamp file) {
    return stores.trustOf(path, file);
  }

  @Override
  public boolean locksRefreshPages(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null || entry.trust() == StampTrust.Level.FULL;
  }

  @Override
  public boolean mayKeepNoPages(String path) {
    MountEntry entry = mounts.at(path);
    return entry != null && entry.mayKeepNoPages();
  }

  @Override
  public int readAheadOf(String path, Stamp file) {
    MountEntry entry = mounts.at(path);
    if (entry != null && entry.isSmb()) {
      // Its entry in /sys has a serial number, which nothing ties to the mount.
      return entry.size("rasize") > 0 ? entry.size("rasize") : entry.size("rsize");
    }
    String device = ProcFiles.majorOf(file.device()) + ":" + ProcFiles.minorOf(file.device());
    return (int)
            Math.min(1 << 20, proc.number("/sys/class/bdi/" + device + "/read_ahead_kb", "", 0, 0))
        << 10;
  }

  @Override
  public long pageCacheRoom() {
    long limit = new SharedLimits(proc).memory();
    long own = proc.number("/proc/self/status", "RssAnon:", 1, 0) << 10;
    // This counts the page cache as available, and leaves out what other processes have taken.
    long available = proc.number("/proc/meminfo", "MemAvailable:", 1, Long.MAX_VALUE >> 10) << 10;
    return limit == SharedLimits.NONE ? 0 : Math.max(0, Math.min(limit - own, available));
  }

  @Override
  public long refaultedBytes() {
    return new SharedLimits(proc).refaultedBytes();
  }

  @Override
  public Switches switches() {
    long sleeps = 0;
    long preemptions = 0;
    for (String line : proc.lines("/proc/thread-self/status")) {
      if (line.startsWith("voluntary_ctxt_switches:")) {
        sleeps = Long.parseLong(ProcFiles.words(line).get(1));
      } else if (line.startsWith("nonvoluntary_ctxt_switches:")) {
        preemptions = Long.parseLong(ProcFiles.words(line).get(1));
      }
    }
    return new Switches(sleeps, preemptions);
  }
}
