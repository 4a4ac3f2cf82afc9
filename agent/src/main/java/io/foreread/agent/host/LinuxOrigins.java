package io.foreread.agent.host;

import io.foreread.agent.jdk.IsolatedFile;
import io.foreread.agent.jdk.OpenFlags;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The real file systems, through the JDK's system calls. */
public class LinuxOrigins implements Origins {

  private final MountTable mounts;
  private final ProcFiles proc;
  private final StoreNames stores;
  final Scope scope;
  private final OwnProcess process;
  private final LinkResolver links;
  private final Names names;
  private volatile boolean linked;

  /** Reads nothing yet. {@code volume} and {@code unnamed} are as for {@link StoreNames}. */
  public LinuxOrigins(
      Scope scope,
      OwnProcess process,
      @Nullable String volume,
      @Nullable Consumer<String> unnamed) {
    this.proc = process.files;
    this.mounts = new MountTable(proc);
    this.stores = new StoreNames(mounts, proc, volume, unnamed);
    this.scope = scope;
    this.process = process;
    this.links = new LinkResolver(mounts);
    this.names = new LinuxNames(scope, links);
  }

  @Override
  public boolean includes(String path) {
    return scope.includes(path);
  }

  @Override
  public boolean isImmutable(String path) {
    return scope.isImmutable(path);
  }

  @Override
  public Names names() {
    return names;
  }

  @Override
  public boolean hasDescriptorsToSpare() {
    return process.room.hasRoom();
  }

  @Override
  public @Nullable FileAttributes attributesOf(String path) {
    // A link on the way could lead out of the included folders.
    return names.isRealPath(path) ? RawPaths.attributesOf(path) : null;
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    // Linux lets opens of an SMB file share one handle, and its locks, unless these flags differ.
    // Elsewhere an immutable file gets the JDK's own flags, so that the program can take it over.
    int flags =
        mountOf(path).isSmb()
            ? OpenFlags.SYNC
            : scope.isImmutable(path) ? OpenFlags.READ_ONLY : OpenFlags.GUARDED;
    return IsolatedFile.open(process.isolated, path, flags);
  }

  @Override
  public void followLinks(String path, @Nullable String name) {
    scope.followLinks(links, path, name);
  }

  @Override
  public boolean refreshAttributes(String path) {
    return RawPaths.refreshAttributes(path, process.calls);
  }

  @Override
  public boolean lacksSystemCalls() {
    return !process.calls.areAvailable();
  }

  @Override
  public boolean linkSystemCalls() {
    // Linking opens a library, which takes a descriptor for a moment.
    linked = linked || (process.room.hasRoom() && process.calls.prepare());
    return linked;
  }

  @Override
  public int descriptorBudget() {
    return process.room.budget();
  }

  @Override
  public boolean hasHeapToSpare() {
    return process.heap.hasRoom();
  }

  /** Whether a file that the program has mapped, or that native code has open, is included. */
  public boolean includesOpenFile(String path) {
    followLinks(path, null);
    return includes(path);
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return process.mappings.mayHold(file.inode());
  }

  @Override
  public Mount mountOf(String path) {
    MountEntry entry = mounts.at(path);
    return entry == null ? Mount.LOCAL : entry.mount();
  }

  @Override
  public Backing backingOf(String path, FileAttributes file) {
    return stores.backingOf(path, file);
  }

  @Override
  public AttributeTrust trustOf(String path, FileAttributes file) {
    return stores.trustOf(path, file);
  }

  @Override
  public int readAheadOf(String path, FileAttributes file) {
    MountEntry entry = mounts.at(path);
    if (entry != null && entry.mount().isSmb()) {
      // Its entry in /sys has a serial number, which nothing ties to the mount.
      return entry.size("rasize") > 0 ? entry.size("rasize") : entry.size("rsize");
    }
    String device = ProcFiles.majorOf(file.device()) + ":" + ProcFiles.minorOf(file.device());
    return (int)
            Math.min(1 << 20, proc.number("/sys/class/bdi/" + device + "/read_ahead_kb", "", 0, 0))
        << 10;
  }

  @Override
  public long pageCacheBudget() {
    long limit = new SharedLimits(proc).memory();
    long own = proc.number("/proc/self/status", "RssAnon:", 1, 0) << 10;
    // This counts the page cache as available, and leaves out what other processes have taken.
    long available = proc.number("/proc/meminfo", "MemAvailable:", 1, Long.MAX_VALUE >> 10) << 10;
    return limit == SharedLimits.NONE ? 0 : Math.max(0, Math.min(limit - own, available));
  }

  @Override
  public Switches switches() {
    String status = "/proc/thread-self/status";
    long sleeps = proc.number(status, "voluntary_ctxt_switches:", 1, 0);
    return new Switches(sleeps, proc.number(status, "nonvoluntary_ctxt_switches:", 1, 0));
  }
}
