package io.foreread.agent.jdk;

import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Names;
import io.foreread.predictor.table.PathBytes;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * System calls on paths that are spelled as {@link PathBytes} does. They touch no hook, and no
 * public method of the JDK that the program may have replaced.
 */
public final class RawPaths {
  private static final Object FILE_SYSTEM = Jdk.SYSTEM.fileSystem();
  private static final Class<?> PATH = pathOf("/").getClass();
  private static final String WORKING_LINK = "/proc/self/cwd";
  private static final String WORKING_FOLDER =
      Objects.requireNonNullElse(linkOf(WORKING_LINK), WORKING_LINK);

  private RawPaths() {}

  static Path pathOf(String path) {
    return Jdk.SYSTEM.newPath(FILE_SYSTEM, PathBytes.encode(path));
  }

  /** Spells a path in native memory, which the caller must free. */
  static long toNative(String path) {
    byte[] bytes = PathBytes.encode(path);
    long address = Jdk.MEMORY.allocate(Jdk.UNSAFE, bytes.length + 1);
    Jdk.MEMORY.wrap(address, bytes.length + 1).put(bytes).put((byte) 0);
    return address;
  }

  /** Makes the kernel ask a file's server for its attributes, and tells whether it could. */
  public static boolean refreshAttributes(String path, SystemCalls calls) {
    int workingFolder = -100;
    int forceSync = 0x2000;
    int basicAttributes = 0x7FF;
    int resultBytes = 256;
    long name = toNative(path);
    long result = Jdk.MEMORY.allocate(Jdk.UNSAFE, resultBytes);
    try {
      return calls.arePossible()
          && calls.make(
                  SystemCalls.Call.STATX, workingFolder, name, forceSync, basicAttributes, result)
              == 0;
    } finally {
      Jdk.MEMORY.free(Jdk.UNSAFE, name);
      Jdk.MEMORY.free(Jdk.UNSAFE, result);
    }
  }

  /**
   * The name that the kernel gets when the program uses a string, a {@code File}, a {@code Path} or
   * bytes. Null if that is not certain.
   */
  public static @Nullable String nameOf(Object name) {
    if (name instanceof Path path) {
      return PATH.isInstance(path) ? PathBytes.decode(Jdk.SYSTEM.bytesOf(path)) : null;
    }
    return name instanceof byte[] bytes
        ? PathBytes.decode(bytes)
        : PlainPaths.nameOf(name.toString());
  }

  /** As {@link #nameOf}, as it would be written from anywhere. */
  public static @Nullable String absoluteNameOf(Object name) {
    String spelled = nameOf(name);
    return spelled == null || spelled.startsWith("/")
        ? spelled
        : (WORKING_FOLDER.equals("/") ? "" : WORKING_FOLDER) + "/" + spelled;
  }

  /**
   * The attributes of the regular file that the program would get for a name, through any links.
   */
  public static @Nullable FileAttributes attributesBehind(Object name) {
    String spelled = nameOf(name);
    return spelled == null
        ? null
        : RawFiles.attributesOf(
            pathOf(spelled.startsWith("/") ? spelled : WORKING_LINK + "/" + spelled), true);
  }

  /** The attributes of a regular file that is no link; null for anything else. */
  public static @Nullable FileAttributes attributesOf(String path) {
    return RawFiles.attributesOf(pathOf(path), false);
  }

  public static Names.Kind lookUp(String path) {
    return RawFiles.lookUp(pathOf(path));
  }

  /**
   * The device and inode behind a path, as the JDK prints a file's key; empty if there is nothing.
   */
  public static String keyOf(String path) {
    return RawFiles.keyOf(pathOf(path));
  }

  /** Where a link leads; null if it is none. */
  public static @Nullable String linkOf(String path) {
    try {
      return PathBytes.decode(Jdk.SYSTEM.readLink(pathOf(path)));
    } catch (Exception unixException) {
      return null;
    }
  }

  /** A path with all links resolved; null if it leads nowhere. */
  public static @Nullable String resolve(String path) {
    try {
      return PathBytes.decode(Jdk.SYSTEM.realPath(pathOf(path)));
    } catch (Exception unixException) {
      return null;
    }
  }

  /**
   * Gives a folder's names to a reader for as long as that wants more, and tells whether it could.
   */
  public static boolean list(String folder, Predicate<String> reader) {
    try {
      long list = Jdk.SYSTEM.beginList(pathOf(folder));
      try {
        for (byte[] next; (next = Jdk.SYSTEM.nextName(list)) != null; ) {
          String name = PathBytes.decode(next);
          if (!name.equals(".") && !name.equals("..") && !reader.test(name)) {
            break;
          }
        }
      } finally {
        Jdk.SYSTEM.endList(list);
      }
      return true;
    } catch (RuntimeException readersOwn) {
      throw readersOwn;
    } catch (Exception unixException) {
      return false;
    }
  }
}
