package io.foreread.agent.host;

import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Volume.Client;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One line of the kernel's list of mounts, and what its type of file system is good for.
 *
 * @param root the folder of the file system that is shown, which a bind mount chooses
 */
record MountEntry(
    long device, String root, String point, String type, String source, String options) {
  /**
   * Network file systems whose clients ask for a file's attributes anew at each open and each lock.
   */
  private static final Set<String> FRESH_AT_OPEN =
      Set.of("nfs", "nfs4", "ceph", "lustre", "gpfs", "gfs2", "ocfs2");

  /** Local file systems whose source need not be a device. */
  private static final Set<String> LOCAL =
      Set.of("zfs", "btrfs", "bcachefs", "overlay", "rootfs", "ubifs", "jffs2", "ext4", "xfs");

  /** The kernel's other file systems of made-up files are known by having no source. */
  private static final Set<String> PSEUDO =
      Set.of("proc", "sysfs", "cgroup", "cgroup2", "devtmpfs", "hugetlbfs", "fuse.lxcfs");

  /** Clients that download many megabytes for each read, and keep them. */
  private static final Set<String> PREFETCHING = Set.of("s3fs", "blobfuse", "blobfuse2", "ossfs");

  /** The other clients of object stores, which start a download at each seek. */
  private static final Set<String> STREAMING =
      Set.of("rclone", "gcsfuse", "mountpoint-s3", "goofys", "geesefs");

  /**
   * Images, and formats with no time of change: two of them can easily have the same attributes.
   */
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
    long major = Long.parseLong(device.substring(0, colon));
    long number = ProcFiles.device(major, Long.parseLong(device.substring(colon + 1)));
    String root = unescape(words.get(3));
    String source = unescape(words.get(separator + 2));
    String options = words.get(words.size() - 1);
    return new MountEntry(
        number, root, unescape(words.get(4)), words.get(separator + 1), source, options);
  }

  private static String unescape(String path) {
    return path.replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }

  Mount.Kind kind() {
    if (type.equals("tmpfs") || type.equals("ramfs")) {
      return Mount.Kind.MEMORY;
    } else if (LOCAL.contains(type) || type.equals("autofs")) {
      return Mount.Kind.LOCAL;
    }
    boolean remote = isFuse() || FRESH_AT_OPEN.contains(type) || RELAYS.contains(type);
    if (PSEUDO.contains(type) || (!remote && (source.equals(type) || source.equals("none")))) {
      return Mount.Kind.PSEUDO;
    }
    // An unknown type without a block device is taken to be remote, where the agent is most
    // careful.
    return !remote && source.startsWith("/dev/") ? Mount.Kind.LOCAL : Mount.Kind.REMOTE;
  }

  /** Whether a program serves it, here or on the host of this virtual machine. */
  boolean isFuse() {
    return type.startsWith("fuse") || type.equals("virtiofs");
  }

  /** A type that is not known to keep its attributes fresh is not trusted to. */
  AttributeTrust.Level trust() {
    if (isFuse()) {
      return AttributeTrust.Level.IF_OPENS_KEEP_PAGES;
    }
    boolean isLocal = kind() == Mount.Kind.LOCAL || kind() == Mount.Kind.MEMORY;
    boolean isFresh = isLocal || (FRESH_AT_OPEN.contains(type) && !options.contains("nocto"));
    return isFresh ? AttributeTrust.Level.FULL : AttributeTrust.Level.NONE;
  }

  /** The value of an option such as {@code rsize=4194304}, or zero. */
  int size(String name) {
    Matcher option = Pattern.compile("\\b" + name + "=(\\d{1,9})\\b").matcher(options);
    return option.find() ? Integer.parseInt(option.group(1)) : 0;
  }

  /** What the cache needs to know of it. */
  Mount mount() {
    var ofStore = PREFETCHING.contains(client()) ? Client.PREFETCHING : Client.SEQUENTIAL_ONLY;
    Client reader = isObjectStore() ? ofStore : Client.ORDINARY;
    boolean mayKeepNoPages = isFuse() || type.equals("9p") || options.contains("cache=none");
    return new Mount(
        device, kind(), point, type, reader, mayKeepNoPages, trust() == AttributeTrust.Level.FULL);
  }

  /** Whether all that is known of its attributes is what they look like. */
  boolean isRelay() {
    return isFuse() || RELAYS.contains(type);
  }

  boolean makesUpAttributes() {
    return IMAGES.contains(type) || isObjectStore();
  }

  /** Such clients make up inode numbers, and whoever uploads can set the times. */
  boolean isObjectStore() {
    return isFuse() && (PREFETCHING.contains(client()) || STREAMING.contains(client()));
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
