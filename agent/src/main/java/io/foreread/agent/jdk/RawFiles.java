package io.foreread.agent.jdk;

import io.foreread.cache.file.Names;
import io.foreread.cache.file.Stamp;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** System calls on a descriptor that touch neither its offset nor any hook. */
public final class RawFiles {
  private static final int TYPE_BITS = 0xF000;
  private static final int REGULAR = 0x8000;
  private static final int FOLDER = 0x4000;
  private static final int INTERRUPTED = -3;
  private static final int NO_SUCH_FILE = 2;

  private static final Class<?> ATTRIBUTES = Jdk.SYSTEM.newAttributes().getClass();
  private static final long MODE = offsetOf("st_mode");
  private static final long LINKS = offsetOf("st_nlink");
  private static final long DEVICE = offsetOf("st_dev");
  private static final long INODE = offsetOf("st_ino");
  private static final long SIZE = offsetOf("st_size");
  private static final long MODIFIED = offsetOf("st_mtime_sec");
  private static final long MODIFIED_NANOS = offsetOf("st_mtime_nsec");
  private static final long CHANGED = offsetOf("st_ctime_sec");
  private static final long CHANGED_NANOS = offsetOf("st_ctime_nsec");

  /**
   * Attribute objects for reuse, a cache line apart, so that checking a stamp allocates nothing.
   */
  private static final int POOLED = 64;

  private static final int SPACING = 16;
  private static final AtomicReferenceArray<@Nullable Object> POOL =
      new AtomicReferenceArray<>(POOLED * SPACING);

  private RawFiles() {}

  /** Tries the borrowed calls on a file that is known to be there. */
  public static void selfTest(FileDescriptor jar) throws UnsupportedJdkException, IOException {
    Stamp stamp = stampOf(Jdk.DESCRIPTOR.numberOf(jar));
    ByteBuffer first = NativeMemory.allocate(1);
    if (stamp == null || !hasStamp(jar, stamp) || read(jar, first, 0) != 1 || first.get(0) != 'P') {
      throw new UnsupportedJdkException("the JDK's system calls do not behave as expected");
    }
    if (pathOf(jar) == null) {
      throw new UnsupportedJdkException("/proc is not mounted");
    }
  }

  /** The stamp of a regular file; null for anything else, or on failure. */
  public static @Nullable Stamp stampOf(int fd) {
    Object attributes = Jdk.SYSTEM.newAttributes();
    return fstat(fd, attributes) ? toStamp(attributes) : null;
  }

  /**
   * The attributes of a path, or of what it leads to if it is a link and {@code follow} is set.
   * Null on any error.
   */
  private static @Nullable Object attributesOf(Path path, boolean follow) {
    Object attributes = Jdk.SYSTEM.newAttributes();
    try {
      if (follow) {
        Jdk.SYSTEM.stat(path, attributes);
      } else {
        Jdk.SYSTEM.lstat(path, attributes);
      }
      return attributes;
    } catch (Exception unixException) {
      return null;
    }
  }

  /** Null unless it is a regular file. */
  static @Nullable Stamp stampOf(Path path, boolean follow) {
    Object attributes = attributesOf(path, follow);
    return attributes == null ? null : toStamp(attributes);
  }

  static Names.Kind lookUp(Path path) {
    Object attributes = Jdk.SYSTEM.newAttributes();
    try {
      Jdk.SYSTEM.lstat(path, attributes);
    } catch (SecurityException refused) {
      return Names.Kind.OTHER;
    } catch (Exception unixException) {
      return Jdk.SYSTEM.errorOf(unixException) == NO_SUCH_FILE
          ? Names.Kind.MISSING
          : Names.Kind.OTHER;
    }
    int type = Jdk.MEMORY.intAt(Jdk.UNSAFE, attributes, MODE) & TYPE_BITS;
    return type == REGULAR
        ? Names.Kind.FILE
        : type == FOLDER ? Names.Kind.FOLDER : Names.Kind.OTHER;
  }

  static String keyOf(Path path) {
    Object attributes = attributesOf(path, true);
    return attributes == null
        ? ""
        : "(dev="
            + Long.toHexString(longAt(attributes, DEVICE))
            + ",ino="
            + longAt(attributes, INODE)
            + ")";
  }

  public static boolean hasStamp(FileDescriptor fd, Stamp stamp) {
    Object attributes = takeAttributes();
    boolean same =
        fstat(Jdk.DESCRIPTOR.numberOf(fd), attributes)
            && longAt(attributes, INODE) == stamp.inode()
            && longAt(attributes, SIZE) == stamp.size()
            && nanosAt(attributes, MODIFIED, MODIFIED_NANOS) == stamp.modified()
            && nanosAt(attributes, CHANGED, CHANGED_NANOS) == stamp.changed();
    POOL.lazySet(slotOfThread(), attributes);
    return same;
  }

  /** A file's ctime; zero on failure. */
  public static long changeTimeOf(FileDescriptor fd) {
    Object attributes = takeAttributes();
    long changed =
        fstat(Jdk.DESCRIPTOR.numberOf(fd), attributes)
            ? nanosAt(attributes, CHANGED, CHANGED_NANOS)
            : 0;
    POOL.lazySet(slotOfThread(), attributes);
    return changed;
  }

  private static Object takeAttributes() {
    Object pooled = POOL.getAndSet(slotOfThread(), null);
    return pooled != null ? pooled : Jdk.SYSTEM.newAttributes();
  }

  private static int slotOfThread() {
    return (int) (Thread.currentThread().getId() & (POOLED - 1)) * SPACING;
  }

  public static @Nullable String pathOf(FileDescriptor fd) {
    String path = linkOf(Jdk.DESCRIPTOR.numberOf(fd));
    return path != null && path.startsWith("/") && fd.valid() ? path : null;
  }

  /** What the kernel calls the thing behind a descriptor's number; null if the number is free. */
  public static @Nullable String linkOf(int number) {
    return RawPaths.linkOf("/proc/self/fd/" + number);
  }

  public static boolean isReadable(FileDescriptor fd) {
    try {
      // The kernel checks the access mode before it looks at the length.
      return Jdk.CHANNEL.pread(fd, 0, 0, 0) != INTERRUPTED;
    } catch (IOException e) {
      return false;
    }
  }

  public static int read(FileDescriptor fd, ByteBuffer into, long position) throws IOException {
    if (!into.isDirect()) {
      int count = read(fd, into, into.position(), into.remaining(), position);
      into.position(into.position() + Math.max(0, count));
      return count;
    }
    try {
      int count =
          Jdk.CHANNEL.pread(
              fd, Jdk.MEMORY.addressOf(into) + into.position(), into.remaining(), position);
      into.position(into.position() + Math.max(0, count));
      return count;
    } finally {
      // Collecting either would close the descriptor, or free the memory, under the call.
      Reference.reachabilityFence(fd);
      Reference.reachabilityFence(into);
    }
  }

  /** Reads into an array, or a buffer whose position it leaves alone. */
  public static int read(FileDescriptor fd, Object into, int index, int length, long position)
      throws IOException {
    long address = Jdk.MEMORY.allocate(Jdk.UNSAFE, length);
    try {
      ByteBuffer buffer = Jdk.MEMORY.wrap(address, length);
      int count = read(fd, buffer, position);
      if (into instanceof byte[] array) {
        buffer.get(0, array, index, Math.max(0, count));
      } else {
        ((ByteBuffer) into).put(index, buffer, 0, Math.max(0, count));
      }
      return count;
    } finally {
      Jdk.MEMORY.free(Jdk.UNSAFE, address);
    }
  }

  private static boolean fstat(int fd, Object attributes) {
    try {
      Jdk.SYSTEM.fstat(fd, attributes);
      return true;
    } catch (Exception unixException) {
      return false;
    }
  }

  static @Nullable Stamp toStamp(Object attributes) {
    if ((Jdk.MEMORY.intAt(Jdk.UNSAFE, attributes, MODE) & TYPE_BITS) != REGULAR) {
      return null;
    }
    return new Stamp(
        longAt(attributes, DEVICE),
        longAt(attributes, INODE),
        longAt(attributes, SIZE),
        nanosAt(attributes, MODIFIED, MODIFIED_NANOS),
        nanosAt(attributes, CHANGED, CHANGED_NANOS),
        Jdk.MEMORY.intAt(Jdk.UNSAFE, attributes, LINKS));
  }

  private static long nanosAt(Object attributes, long seconds, long nanos) {
    return longAt(attributes, seconds) * 1_000_000_000L + longAt(attributes, nanos);
  }

  private static long longAt(Object attributes, long offset) {
    return Jdk.MEMORY.longAt(Jdk.UNSAFE, attributes, offset);
  }

  private static long offsetOf(String field) {
    return Jdk.MEMORY.fieldOffset(Jdk.UNSAFE, ATTRIBUTES, field);
  }
}
