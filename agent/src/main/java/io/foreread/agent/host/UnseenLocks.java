package io.foreread.agent.host;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.agent.jdk.FdInfo;
import io.foreread.agent.jdk.OwnFile;
import io.foreread.agent.jdk.RawFiles;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.Stamp;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds the files on which this process may hold a POSIX lock that the hooks have not seen: one
 * taken by native code, or before the agent came.
 *
 * <p>The kernel's lists of locks cannot tell. They lack those that a FUSE daemon keeps, and all
 * under gVisor. But a lock lasts only while its descriptor is open, so a file counts as locked
 * while it has any descriptor that is neither the agent's nor among the {@link HookedDescriptors}.
 * So does every file while the descriptors cannot be listed.
 *
 * <p>Listing them takes long in a process with thousands, so one list serves all who are waiting.
 */
final class UnseenLocks {
  /** A list is good for this long before an open, which a mistake only makes useless. */
  private static final long REUSE_NANOS = 50_000_000L;

  /** Between two lists lies this many times what one took, so they cost a tenth of a processor. */
  private static final int REST = 9;

  /** The program may come to wait for a close that has begun without hurry. */
  private static final long LONGEST_REST_NANOS = 250_000_000L;

  private static final String DELETED = " (deleted)";

  private final HookedDescriptors hooked;
  private final MountTable mounts;

  @GuardedBy("this")
  private @Nullable Listing latest;

  @GuardedBy("this")
  private boolean listing;

  UnseenLocks(HookedDescriptors hooked, MountTable mounts) {
    this.hooked = hooked;
    this.mounts = mounts;
  }

  /** As of a moment ago. */
  boolean mayHold(Stamp file, String path) {
    long age;
    synchronized (this) {
      age = latest == null ? 0 : Math.max(REUSE_NANOS, latest.nanos * (REST + 1));
    }
    return listSince(System.nanoTime() - age, true).mayHold(file, path);
  }

  /** As of now. Unless somebody is in a hurry, it waits for the next list that is due. */
  boolean mayHoldNow(Stamp file, Descriptor own, boolean hurry) {
    String path = own.path();
    return path == null
        || listSince(System.nanoTime(), hurry).mayHold(file, path)
        // It may have been listed under the name that it has got meanwhile.
        || !path.equals(own.path());
  }

  private Listing listSince(long earliest, boolean hurry) {
    synchronized (this) {
      while (true) {
        if (latest != null && latest.began - earliest >= 0) {
          return latest;
        }
        long rest = hurry || latest == null ? 0 : latest.restsUntil() - System.nanoTime();
        if (!listing && rest <= 0) {
          break;
        }
        try {
          TimeUnit.NANOSECONDS.timedWait(this, listing ? LONGEST_REST_NANOS : rest);
        } catch (InterruptedException notOnAnAgentThread) {
          // The loop asks again.
        }
      }
      listing = true;
    }
    var made = new Listing();
    try {
      made.fill();
    } finally {
      synchronized (this) {
        latest = made;
        listing = false;
        notifyAll();
      }
    }
    return made;
  }

  private static String lastPartOf(String path) {
    int end = path.length() - (path.endsWith(DELETED) ? DELETED.length() : 0);
    // Some mounts ignore case.
    return path.substring(path.lastIndexOf('/') + 1, end).toLowerCase(Locale.ROOT);
  }

  private record Foreign(int number, String path) {}

  /**
   * The descriptors at one time. It is bounded as they are, and does not change once it is filled.
   */
  private final class Listing implements Predicate<String> {
    final long began = System.nanoTime();
    long nanos;

    private final List<Foreign> foreign = new ArrayList<>();

    /** Only last parts, since bind mounts and overlays give one file several paths. */
    private final Set<String> foreignNames = new HashSet<>();

    private final Map<Long, List<Integer>> hookedByInode = new HashMap<>();
    private boolean complete;

    void fill() {
      complete = RawPaths.list("/proc/self/fd", this);
      nanos = System.nanoTime() - began;
    }

    long restsUntil() {
      return began + nanos + Math.min(LONGEST_REST_NANOS, REST * nanos);
    }

    @Override
    public boolean test(String name) {
      int number = Integer.parseInt(name);
      long inode = hooked.inodeOf(number);
      if (inode == HookedDescriptors.NONE) {
        String path = OwnFile.has(number) ? null : RawFiles.linkOf(number);
        if (path != null && path.startsWith("/")) {
          foreign.add(new Foreign(number, path));
          foreignNames.add(lastPartOf(path));
        }
      } else if (inode != 0) {
        hookedByInode.putIfAbsent(inode, new ArrayList<>(1));
        requireNonNull(hookedByInode.get(inode)).add(number);
      }
      return true;
    }

    boolean mayHold(Stamp file, String path) {
      return !complete
          || foreignNames.contains(lastPartOf(path))
          || (file.links() > 1 && isOpenUnderAnotherName(file, path))
          || isLockedBehindTheHooks(file);
    }

    private boolean isOpenUnderAnotherName(Stamp file, String path) {
      MountEntry mount = mounts.at(path);
      for (Foreign other : foreign) {
        MountEntry its = mounts.at(other.path);
        if (mount == null || its == null || its.device() == mount.device()) {
          long inode = FdInfo.of(other.number).inode();
          if (inode == file.inode() || (inode == FdInfo.UNKNOWN && isOpen(other.number))) {
            return true;
          }
        }
      }
      return false;
    }

    /** Some programs get a descriptor's number by reflection, and give it to native code. */
    private boolean isLockedBehindTheHooks(Stamp file) {
      for (int number : hookedByInode.getOrDefault(file.inode(), List.of())) {
        FdInfo info = FdInfo.of(number);
        if (info.isKnown() ? info.showsPosixLock() : isOpen(number)) {
          return true;
        }
      }
      return false;
    }

    private static boolean isOpen(int number) {
      return RawFiles.linkOf(number) != null;
    }
  }
}
