package io.foreread.agent.host;

import io.foreread.cache.Stamp;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The POSIX locks that this process holds, as the kernel lists them. It finds those that the hooks
 * cannot: taken by native code, or before the agent came.
 */
final class KernelLocks {
  private static final long REUSE_NANOS = 50_000_000L;

  /** Guarded by this object's monitor. Inode numbers alone, which errs toward caution. */
  private Set<Long> inodes = Set.of();

  private long validUntil = System.nanoTime();

  /** As of a moment ago: asking about every descriptor is too slow to do for each file. */
  synchronized boolean holds(Stamp file) {
    long began = System.nanoTime();
    if (began - validUntil >= 0) {
      inodes = scan(null);
      long ended = System.nanoTime();
      validUntil = ended + Math.max(REUSE_NANOS, 10 * (ended - began));
    }
    return inodes.contains(file.inode());
  }

  /** As of now, by asking about the descriptors that have its path, if that is its only name. */
  boolean holdsNow(Stamp file, @Nullable String path) {
    return holds(file) || scan(file.links() == 1 ? path : null).contains(file.inode());
  }

  /** Not /proc/locks, whose every reading stops all file locking on the machine for a moment. */
  private static Set<Long> scan(@Nullable String onlyPath) {
    var locked = new HashSet<Long>();
    for (String number : descriptors(onlyPath)) {
      for (String line : ProcFiles.lines("/proc/self/fdinfo/" + number)) {
        // lock:  1: POSIX  ADVISORY  WRITE 4711 fe:00:1234 0 EOF
        List<String> words = line.startsWith("lock:") ? ProcFiles.words(line) : List.of();
        if (words.size() > 6 && words.get(2).equals("POSIX")) {
          locked.add(
              Long.parseUnsignedLong(words.get(6).substring(words.get(6).lastIndexOf(':') + 1)));
        }
      }
    }
    return locked;
  }

  private static List<String> descriptors(@Nullable String onlyPath) {
    var found = new ArrayList<String>();
    String[] numbers = new File("/proc/self/fd").list();
    for (String number : numbers == null ? new String[0] : numbers) {
      if (onlyPath == null || onlyPath.equals(pathOf(number))) {
        found.add(number);
      }
    }
    return found;
  }

  private static @Nullable String pathOf(String number) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd", number)).toString();
    } catch (IOException closedMeanwhile) {
      return null;
    }
  }
}
