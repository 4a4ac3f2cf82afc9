package io.foreread.agent.jdk;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Names;
import io.foreread.disks.device.Timeouts;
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
  private static final int NO_SUCH_FILE = 2;

  /** The fields of the JDK's class for the result of {@code stat}, by their names there. */
  private enum Field {
    MODE("st_mode"),
    LINKS("st_nlink"),
    DEVICE("st_dev"),
    INODE("st_ino"),
    SIZE("st_size"),
    MODIFIED("st_mtime_sec"),
    MODIFIED_NANOS("st_mtime_nsec"),
    CHANGED("st_ctime_sec"),
    CHANGED_NANOS("st_ctime_nsec");

    private final long offset;

    Field(String name) {
      offset = Jdk.MEMORY.fieldOffset(Jdk.UNSAFE, Jdk.SYSTEM.newAttributes().getClass(), name);
    }

    long of(Object status) {
      return Jdk.MEMORY.longAt(Jdk.UNSAFE, status, offset);
    }

    int intOf(Object status) {
      return Jdk.MEMORY.intAt(Jdk.UNSAFE, status, offset);
    }
  }

  /**
   * Attribute objects for reuse, a cache line apart, so that checking attributes allocates nothing.
   */
  private static final int POOLED = 64;

  private static final int SPACING = 16;
  private static final AtomicReferenceArray<@Nullable Object> POOL =
      new AtomicReferenceArray<>(POOLED * SPACING);

  private RawFiles() {}

  /** Tries the JDK's native calls on a file that is known to be there. */
  public static void selfTest(FileDescriptor jar) throws UnsupportedJdkException, IOException {
    FileAttributes attributes = attributesOf(Jdk.DESCRIPTOR.numberOf(jar));
    ByteBuffer first = NativeMemory.allocate(1);
    if (attributes == null
        || !hasAttributes(jar, attributes)
        || read(jar, first, 0) != 1
        || first.get(0) != 'P') {
      throw new UnsupportedJdkException("the JDK's system calls do not behave as expected");
    }
    if (pathOf(jar) == null) {
      throw new UnsupportedJdkException("/proc is not mounted");
    }
  }

  /** The attributes of a regular file; null for anything else, or on failure. */
  public static @Nullable FileAttributes attributesOf(int fd) {
    Object status = Jdk.SYSTEM.newAttributes();
    return fstat(fd, status) ? toAttributes(status) : null;
  }

  /**
   * The attributes of a path, or of what it leads to if it is a link and {@code follow} is set.
   * Null on any error.
   */
  private static @Nullable Object statusOf(Path path, boolean follow) {
    Object status = Jdk.SYSTEM.newAttributes();
    try {
      if (follow) {
        Jdk.SYSTEM.stat(path, status);
      } else {
        Jdk.SYSTEM.lstat(path, status);
      }
      return status;
    } catch (Exception unixException) {
      return null;
    }
  }

  /** Null unless it is a regular file. */
  static @Nullable FileAttributes attributesOf(Path path, boolean follow) {
    Object status = statusOf(path, follow);
    return status == null ? null : toAttributes(status);
  }

  static Names.Kind lookUp(Path path) {
    Object status = Jdk.SYSTEM.newAttributes();
    try {
      Jdk.SYSTEM.lstat(path, status);
    } catch (SecurityException refused) {
      return Names.Kind.OTHER;
    } catch (Exception unixException) {
      return Jdk.SYSTEM.errorOf(unixException) == NO_SUCH_FILE
          ? Names.Kind.MISSING
          : Names.Kind.OTHER;
    }
    int type = Field.MODE.intOf(status) & TYPE_BITS;
    return type == REGULAR
        ? Names.Kind.FILE
        : type == FOLDER ? Names.Kind.FOLDER : Names.Kind.OTHER;
  }

  static String keyOf(Path path) {
    Object status = statusOf(path, true);
    if (status == null) {
      return "";
    }
    String device = Long.toHexString(Field.DEVICE.of(status));
    return "(dev=" + device + ",ino=" + Field.INODE.of(status) + ")";
  }

  public static boolean hasAttributes(FileDescriptor fd, FileAttributes attributes) {
    Object status = takeAttributes();
    boolean same =
        fstat(Jdk.DESCRIPTOR.numberOf(fd), status)
            && Field.INODE.of(status) == attributes.inode()
            && Field.SIZE.of(status) == attributes.size()
            && modifiedOf(status) == attributes.modified()
            && changedOf(status) == attributes.changed();
    POOL.lazySet(slotOfThread(), status);
    return same;
  }

  /** A file's ctime; zero on failure. */
  public static long changeTimeOf(FileDescriptor fd) {
    Object status = takeAttributes();
    long changed = fstat(Jdk.DESCRIPTOR.numberOf(fd), status) ? changedOf(status) : 0;
    POOL.lazySet(slotOfThread(), status);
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
      return Jdk.CHANNEL.pread(fd, 0, 0, 0) >= -1;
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

  private static boolean fstat(int fd, Object status) {
    try {
      Jdk.SYSTEM.fstat(fd, status);
      return true;
    } catch (Exception unixException) {
      return false;
    }
  }

  static @Nullable FileAttributes toAttributes(Object status) {
    if ((Field.MODE.intOf(status) & TYPE_BITS) != REGULAR) {
      return null;
    }
    return new FileAttributes(
        Field.DEVICE.of(status),
        Field.INODE.of(status),
        Field.SIZE.of(status),
        modifiedOf(status),
        changedOf(status),
        Field.LINKS.intOf(status));
  }

  private static long modifiedOf(Object status) {
    return Field.MODIFIED.of(status) * Timeouts.SECOND + Field.MODIFIED_NANOS.of(status);
  }

  private static long changedOf(Object status) {
    return Field.CHANGED.of(status) * Timeouts.SECOND + Field.CHANGED_NANOS.of(status);
  }
}
