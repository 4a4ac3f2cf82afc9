package io.foreread.agent.host;

import io.foreread.cache.Mount;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Which file system holds a path, from the kernel's list, so that asking touches no mount. */
final class MountTable {
  private static final long REREAD_NANOS = 2_000_000_000L;

  private static final Set<String> PSEUDO =
      Set.of(
          "proc",
          "sysfs",
          "devtmpfs",
          "devpts",
          "cgroup",
          "cgroup2",
          "debugfs",
          "tracefs",
          "securityfs",
          "configfs",
          "pstore",
          "bpf",
          "efivarfs",
          "selinuxfs",
          "binfmt_misc",
          "fusectl",
          "mqueue",
          "nsfs",
          "rpc_pipefs",
          "nfsd",
          "resctrl",
          "hugetlbfs",
          "fuse.lxcfs");

  private static final Set<String> REMOTE =
      Set.of(
          "nfs",
          "nfs4",
          "cifs",
          "smb3",
          "smbfs",
          "ceph",
          "glusterfs",
          "lustre",
          "gpfs",
          "beegfs",
          "afs",
          "9p",
          "virtiofs",
          "vboxsf",
          "panfs",
          "wekafs",
          "orangefs",
          "pvfs2",
          "ocfs2",
          "gfs2",
          "davfs",
          "coda");

  private final String source;

  /** Guarded by this object's monitor. */
  private Map<String, Mount> byMountPoint = Map.of();

  private long readAt;

  MountTable(String source) {
    this.source = source;
  }

  synchronized Mount mountOf(String path) {
    if (byMountPoint.isEmpty() || System.nanoTime() - readAt > REREAD_NANOS) {
      reread();
    }
    for (int end = path.length(); end >= 0; end = path.lastIndexOf('/', end - 1)) {
      Mount mount = byMountPoint.get(end == 0 ? "/" : path.substring(0, end));
      if (mount != null) {
        return mount;
      }
    }
    // Inside a chroot the list may not reach the root. Checking every read is right anywhere.
    return new Mount(0, Mount.Kind.LOCAL);
  }

  /** Keeps the last list if the program has left no descriptor to read it through. */
  synchronized void reread() {
    var mounts = new HashMap<String, Mount>();
    for (String line : ProcFiles.lines(source)) {
      List<String> words = ProcFiles.words(line);
      int separator = words.indexOf("-");
      if (separator >= 6 && separator + 1 < words.size()) {
        String device = words.get(2);
        int colon = device.indexOf(':');
        long number =
            ProcFiles.device(
                Long.parseLong(device.substring(0, colon)),
                Long.parseLong(device.substring(colon + 1)));
        // A later line is mounted over an earlier one.
        mounts.put(unescape(words.get(4)), new Mount(number, kindOf(words.get(separator + 1))));
      }
    }
    byMountPoint = mounts.isEmpty() ? byMountPoint : mounts;
    readAt = System.nanoTime();
  }

  private static Mount.Kind kindOf(String type) {
    if (PSEUDO.contains(type)) {
      return Mount.Kind.PSEUDO;
    }
    if (type.equals("tmpfs") || type.equals("ramfs")) {
      return Mount.Kind.MEMORY;
    }
    return type.startsWith("fuse") || REMOTE.contains(type) ? Mount.Kind.REMOTE : Mount.Kind.LOCAL;
  }

  private static String unescape(String path) {
    return path.replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }
}
