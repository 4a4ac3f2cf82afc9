package io.foreread.agent.host;

import io.foreread.cache.file.Mount;
import io.foreread.cache.file.StampTrust;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One line of the kernel's list of mounts, and what its type of file system is good for.
 *
 * @param root the folder of the file system that is shown, which a bind mount chooses
 */
record MountEntry(
    long device, String root, String point, String type, String source, String options) {
  /** Network file systems whose clients ask for a file's stamp anew at each open and each lock. */
  private static final Set<String> FRESH_AT_OPEN =
      Set.of("nfs", "nfs4", "ceph", "lustre", "gpfs", "gfs2", "ocfs2");

  /** Local file systems whose source need not be a device. */
  private static final Set<String> LOCAL =
      Set.of(
          "zfs",
          "btrfs",
          "bcachefs",
          "overlay",
          "tmpfs",
          "ramfs",
          "rootfs",
          "ubifs",
          "jffs2",
          "ext4",
          "xfs");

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

  /**
   * Clients of object stores. They make up inode numbers, and whoever uploads can set the times.
   */
  private static final Set<String> OBJECT_STORES =
      Set.of(
          "rclone",
          "s3fs",
          "gcsfuse",
          "mountpoint-s3",
          "goofys",
          "geesefs",
          "blobfuse",
          "blobfuse2",
          "ossfs");

  /** Images, and formats with no time of change: two of them can easily have the same stamps. */
  private static final Set<String> IMAGES =
      Set.of("squashfs", "erofs", "cramfs", "romfs", "iso9660", "udf", "vfat", "msdos", "exfat");

  /** Besides FUSE, those that show another file system, which may be one of the above. */
  private static final Set<String> RELAYS = Set.of("overlay", "virtiofs", "9p", "cifs", "smb3");

  /** Returns null for a line that is not of the expected form. */
  static @Nullable MountEntry parse(String line) {
    List<String> words = ProcFiles.words(line);
    int separator = words.indexOf("-");
    if (separator < 6 || separator + 2 >= words.size()) {
      return null;
    }
    String device = words.get(2);
    int colon = device.indexOf(':');
    return new MountEntry(
        ProcFiles.device(
            Long.parseLong(device.substring(0, colon)),
            Long.parseLong(device.substring(colon + 1))),
        unescape(words.get(3)),
        unescape(words.get(4)),
        words.get(separator + 1),
        unescape(words.get(separator + 2)),
        words.get(words.size() - 1));
  }

  private static String unescape(String path) {
    return path.replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }

  Mount.Kind kind() {
    if (PSEUDO.contains(type)) {
      return Mount.Kind.PSEUDO;
    }
    if (type.equals("tmpfs") || type.equals("ramfs")) {
      return Mount.Kind.MEMORY;
    }
    return isFuse() || REMOTE.contains(type) ? Mount.Kind.REMOTE : Mount.Kind.LOCAL;
  }

  /** Whether a program serves it, here or on the host of this virtual machine. */
  boolean isFuse() {
    return type.startsWith("fuse") || type.equals("virtiofs");
  }

  /** A type that is not known to keep its stamps fresh is not trusted to. */
  StampTrust.Level trust() {
    if (isFuse()) {
      return StampTrust.Level.IF_OPENS_KEEP_PAGES;
    }
    boolean local =
        LOCAL.contains(type) || (source.startsWith("/dev/") && kind() == Mount.Kind.LOCAL);
    return local || (FRESH_AT_OPEN.contains(type) && !options.contains("nocto"))
        ? StampTrust.Level.FULL
        : StampTrust.Level.NONE;
  }

  boolean isSmb() {
    return type.equals("cifs") || type.equals("smb3");
  }

  /** The value of an option such as {@code rsize=4194304}, or zero. */
  int size(String name) {
    for (String option : options.split(",", -1)) {
      if (option.startsWith(name + "=")) {
        try {
          return Integer.parseInt(option.substring(name.length() + 1));
        } catch (NumberFormatException noSize) {
          return 0;
        }
      }
    }
    return 0;
  }

  /** Whether its reads may go round the page cache. */
  boolean mayKeepNoPages() {
    return isFuse() || type.equals("9p") || options.contains("cache=none");
  }

  /** Whether all that is known of its stamps is what they look like. */
  boolean isRelay() {
    return isFuse() || RELAYS.contains(type);
  }

  boolean makesUpStamps() {
    return IMAGES.contains(type) || isObjectStore();
  }

  boolean isObjectStore() {
    return isFuse() && OBJECT_STORES.contains(client());
  }

  /**
   * Whether its client answers the kernel from a cache of attributes that an open leaves alone.
   * That of s3fs does not.
   */
  boolean cachesAttributes() {
    return isObjectStore() && !client().equals("s3fs");
  }

  /** A client names itself in the type, as in fuse.rclone, or else in the source. */
  private String client() {
    return type.startsWith("fuse.") ? type.substring("fuse.".length()) : source;
  }

  /**
   * The bucket and folder, if the source is rclone's {@code remote:bucket/folder}; otherwise empty.
   * Other clients give their own name, or a bucket of which they may show any folder.
   */
  String bucket() {
    int colon = type.equals("fuse.rclone") ? source.indexOf(':', 1) : -1;
    return colon < 0 ? "" : source.substring(colon + 1);
  }
}
