package io.foreread.agent.host;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Which file system holds a path, from the kernel's list, so that asking touches no mount. */
final class MountTable {

  private final ProcFiles proc;

  /** Mounts that share a point are listed topmost first. */
  @GuardedBy("this")
  private Map<String, List<MountEntry>> byMountPoint = Map.of();

  @GuardedBy("this")
  private long readAt;

  MountTable(ProcFiles proc) {
    this.proc = proc;
  }

  /** The mount that a path leads to, as of a moment ago; null inside a chroot that shows none. */
  @Nullable MountEntry at(String path) {
    return at(path, null);
  }

  /** The same among the mounts of one device: an open file's may have been mounted over. */
  synchronized @Nullable MountEntry at(String path, @Nullable Long device) {
    if (byMountPoint.isEmpty() || System.nanoTime() - readAt > 2 * Timeouts.SECOND) {
      reread();
    }
    for (int end = path.length(); end >= 0; end = path.lastIndexOf('/', end - 1)) {
      for (MountEntry entry :
          byMountPoint.getOrDefault(end == 0 ? "/" : path.substring(0, end), List.of())) {
        if (device == null || entry.device() == device) {
          return entry;
        }
      }
    }
    return null;
  }

  /** Keeps the last list, and returns false, if no descriptor is left to read it through. */
  synchronized boolean reread() {
    var mounts = new HashMap<String, List<MountEntry>>();
    try (ProcFiles.Lines lines = proc.open("/proc/self/mountinfo")) {
      for (String line; (line = lines.next()) != null; ) {
        MountEntry entry = MountEntry.parse(line);
        if (entry != null) {
          mounts.putIfAbsent(entry.point(), new ArrayList<>(1));
          requireNonNull(mounts.get(entry.point())).add(0, entry);
        }
      }
    } catch (IOException noDescriptor) {
      mounts.clear();
    }
    byMountPoint = mounts.isEmpty() ? byMountPoint : mounts;
    readAt = System.nanoTime();
    return !mounts.isEmpty();
  }
}
