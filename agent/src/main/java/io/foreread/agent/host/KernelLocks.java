package io.foreread.agent.host;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.file.Stamp;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The POSIX locks that this process holds, as the kernel lists them. It finds those that the hooks
 * cannot: taken by native code, or before the agent came. While the kernel cannot be asked, as when
 * no descriptor is free, every file counts as locked.
 */
final class KernelLocks {

  /** One scan serves a burst of opens; each close asks afresh. */
  private static final long REUSE_NANOS = 50_000_000L;

  /** A descriptor's number may be closed and used again while it is being asked about. */
  private static final int ATTEMPTS = 3;

  private final String process;

  /** Inode numbers alone, which errs toward caution. */
  @GuardedBy("this")
  private @Nullable Set<Long> inodes;

  @GuardedBy("this")
  private long validUntil = System.nanoTime();

  private volatile int descriptorsSeen;

  /** {@code process} is this process's folder in {@code /proc}. */
  KernelLocks(String process) {
    this.process = process;
  }

  /** As of a moment ago: asking about every descriptor is too slow to do for each file. */
  synchronized boolean holds(Stamp file) {
    long began = System.nanoTime();
    if (began - validUntil >= 0) {
      inodes = scan(null);
      long ended = System.nanoTime();
      validUntil = ended + Math.max(REUSE_NANOS, 10 * (ended - began));
    }
    return mayBeAmong(inodes, file);
  }

  /** As of now, by asking about the descriptors that have its path, if that is its only name. */
  boolean holdsNow(Stamp file, @Nullable String path) {
    return holds(file) || mayBeAmong(scan(file.links() == 1 ? path : null), file);
  }

  /** How many descriptors were open when the kernel was last asked. */
  int descriptorsSeen() {
    return descriptorsSeen;
  }

  private static boolean mayBeAmong(@Nullable Set<Long> locked, Stamp file) {
    return locked == null || locked.contains(file.inode());
  }

  /** Not /proc/locks, whose every reading stops all file locking on the machine for a moment. */
  private @Nullable Set<Long> scan(@Nullable String onlyPath) {
    String[] numbers = new File(process, "fd").list();
    if (numbers == null) {
      return null;
    }
    descriptorsSeen = numbers.length;
    var locked = new HashSet<Long>();
    for (String number : numbers) {
      if ((onlyPath == null || onlyPath.equals(pathOf(number))) && !addLocks(number, locked)) {
        return null;
      }
    }
    return locked;
  }

  /** Tells whether the descriptor could be asked about, or is gone. */
  private boolean addLocks(String number, Set<Long> locked) {
    var info = new File(process + "/fdinfo/" + number);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      List<String> lines = ProcFiles.lines(info.getPath());
      for (String line : lines) {
        // lock:  1: POSIX  ADVISORY  WRITE 4711 fe:00:1234 0 EOF
        List<String> words = line.startsWith("lock:") ? ProcFiles.words(line) : List.of();
        if (words.size() > 6 && words.get(2).equals("POSIX")) {
          locked.add(
              Long.parseUnsignedLong(words.get(6).substring(words.get(6).lastIndexOf(':') + 1)));
        }
      }
      if (!lines.isEmpty() || !info.exists()) {
        return true;
      }
    }
    return false;
  }

  private @Nullable String pathOf(String number) {
    try {
      return Files.readSymbolicLink(Path.of(process, "fd", number)).toString();
    } catch (IOException closedMeanwhile) {
      return null;
    }
  }
}
