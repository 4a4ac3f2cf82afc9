package io.foreread.agent.host;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.LruMap;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Names the store behind an open file, so that its blocks are never taken for those of another that
 * is mounted at the same path. The first of these that applies does it:
 *
 * <ol>
 *   <li>The attributes, where a kernel sets the time of change.
 *   <li>The operator's {@code volume}.
 *   <li>The mount's source, if it names a bucket.
 *   <li>The mount itself, so that blocks last only as long as it does.
 * </ol>
 */
final class StoreNames {
  /** Bounds the devices and the mount points that are remembered. */
  private static final int MAX_REMEMBERED = 256;

  private final MountTable mounts;
  private final ProcFiles proc;
  private final @Nullable String volume;
  private final @Nullable Consumer<String> warn;

  /** The mount that each device number last stood for. */
  @GuardedBy("this")
  private final Map<Long, String> serials = new LruMap<>(MAX_REMEMBERED);

  @GuardedBy("this")
  private final Set<String> warnedOf = new HashSet<>();

  StoreNames(
      MountTable mounts, ProcFiles proc, @Nullable String volume, @Nullable Consumer<String> warn) {
    this.mounts = mounts;
    this.proc = proc;
    this.volume = volume;
    this.warn = warn;
  }

  synchronized Backing backingOf(String path, FileAttributes file) {
    String serial = serialOf(file.device());
    MountEntry entry = mountOf(path, file, serial);
    // A bind mount can show another folder of one device.
    if (!refresh(file, serial, entry != null && !isNamedByAttributes(entry, file))) {
      return new Backing(
          entry != null ? entry.kind() : Mount.Kind.LOCAL, true, null, AttributeTrust.NONE, false);
    }
    entry = mountOf(path, file, serial);
    if (entry == null) {
      // It has been detached, or lies outside a chroot. Checking every read is right anywhere.
      return serial.isEmpty()
          ? Backing.plain(Mount.Kind.LOCAL)
          : new Backing(Mount.Kind.LOCAL, true, null, AttributeTrust.NONE, false);
    }
    String name = nameOf(entry, file, serial);
    AttributeTrust trust = trustOf(entry, serial);
    return new Backing(entry.kind(), entry.isFuse(), name, trust, entry.cachesAttributes());
  }

  synchronized AttributeTrust trustOf(String path, FileAttributes file) {
    String serial = serialOf(file.device());
    return refresh(file, serial, false)
        ? trustOf(mountOf(path, file, serial), serial)
        : AttributeTrust.NONE;
  }

  private static AttributeTrust trustOf(@Nullable MountEntry entry, String serial) {
    if (entry == null) {
      return serial.isEmpty() ? AttributeTrust.FULL : AttributeTrust.NONE;
    }
    return entry.trust() == AttributeTrust.Level.FULL
        ? AttributeTrust.FULL
        : new AttributeTrust(entry.trust(), serial);
  }

  /**
   * Reads the list of mounts again if a device number has gone to another, as it may at once. Tells
   * whether the list is up to date.
   */
  private synchronized boolean refresh(FileAttributes file, String serial, boolean anyway) {
    if (anyway || !serial.equals(serials.get(file.device()))) {
      if (!mounts.reread()) {
        return false;
      }

      serials.put(file.device(), serial);
    }
    return true;
  }

  private @Nullable MountEntry mountOf(String path, FileAttributes file, String serial) {
    MountEntry entry = mounts.at(path, file.device());
    // Btrfs and overlays give their files device numbers that the list does not have.
    return entry != null || !serial.isEmpty() ? entry : mounts.at(path);
  }

  private boolean isNamedByAttributes(MountEntry entry, FileAttributes file) {
    // A volume also frees a relay's blocks from its inode numbers, which may not last.
    return !entry.makesUpAttributes()
        && !(entry.isRelay()
            && (file.isCoarse() || (volume != null && entry.kind() == Mount.Kind.REMOTE)));
  }

  private synchronized @Nullable String nameOf(
      MountEntry entry, FileAttributes file, String serial) {
    if (isNamedByAttributes(entry, file)) {
      return Backing.NAMED_BY_ATTRIBUTES;
    }
    if (volume != null) {
      return String.join("\0", "volume", volume, entry.bucket(), entry.root());
    }
    if (!entry.bucket().isEmpty()) {
      return String.join("\0", "source", entry.source(), entry.root());
    }
    List<String> boot = proc.lines("/proc/sys/kernel/random/boot_id");
    boolean known = !serial.isEmpty() && !boot.isEmpty();
    if (warn != null && warnedOf.size() < MAX_REMEMBERED && warnedOf.add(entry.point())) {
      String mount = entry.point() + " (" + entry.type() + ")";
      String effect = known ? "last only as long as this mount" : "are not stored";
      String advice = "; if it is always the same store, set volume=NAME";
      warn.accept("nothing names the store behind " + mount + ", so its blocks " + effect + advice);
    }
    return known ? String.join("\0", "mount", boot.get(0), serial, entry.root()) : null;
  }

  /**
   * Tells one FUSE or network mount from every other since the machine started; empty for others.
   * Mount and device numbers are reused, but each such mount gets a new entry in sysfs.
   */
  private String serialOf(long device) {
    long minor = ProcFiles.minorOf(device);
    // The key holds the entry's inode number.
    return ProcFiles.device(0, minor) == device ? proc.keyOf("/sys/class/bdi/0:" + minor) : "";
  }
}
