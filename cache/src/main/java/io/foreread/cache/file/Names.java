package io.foreread.cache.file;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The names in the file systems. No call here is seen by the hooks. */
public interface Names {
  /** What a name stands for. A link, or a name that cannot be reached, is {@link #OTHER}. */
  enum Kind {
    FILE,
    FOLDER,
    OTHER,
    MISSING
  }

  /** Whether a path is that of an object in a store, such as {@code s3://bucket/key}. */
  static boolean isUrl(String path) {
    int end = path.startsWith("/") ? -1 : path.indexOf("://");
    return end > 1 && path.lastIndexOf('/', end) < 0;
  }

  /** The folder that holds an absolute path. */
  static String folderOf(String path) {
    return path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }

  /**
   * A string, file or path of the program's as it would be written from anywhere; null if that is
   * not certain.
   */
  @Nullable String absolute(Object name);

  /** Whether a folder may have included files below it. Does no I/O. */
  boolean mayHoldIncluded(String folder);

  /** Whether the operator has named this very path as immutable. Does no I/O. */
  boolean isImmutableRoot(String path);

  /**
   * Follows the links in the paths that the operator has named as immutable. It may wait for their
   * mounts.
   */
  default void resolveImmutableRoots() {}

  Kind lookUp(String path);

  /**
   * Gives a folder's names to a reader for as long as that wants more, and tells whether it could.
   */
  boolean list(String folder, Predicate<String> reader);

  /** A folder's path with all links resolved, or null if it has none. */
  @Nullable String resolve(String folder);

  /**
   * Whether a path exists and holds no link. No link is followed from a local disk into a network
   * mount.
   */
  default boolean isRealPath(String path) {
    return path.equals(resolve(path));
  }

  /**
   * As {@link #resolve}, but null if that would need a look-up on a network or FUSE mount outside
   * the immutable files.
   */
  default @Nullable String resolveEarly(String name) {
    return resolve(name);
  }

  /**
   * The attributes of the regular file that the kernel finds for a name, which may be relative,
   * through any links; or null.
   */
  @Nullable FileAttributes attributesBehind(Object name);
}
