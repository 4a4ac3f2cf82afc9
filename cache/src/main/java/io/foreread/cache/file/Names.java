package io.foreread.cache.file;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The names in the file systems. No call here is seen by the hooks. */
public interface Names {
  /** What a name stands for. A link is {@link #OTHER}. */
  enum Kind {
    FILE,
    FOLDER,
    OTHER,
    MISSING
  }

  /** What a look-up finds. {@code modified} is in nanoseconds since 1970. */
  record Entry(Kind kind, long modified) {}

  /**
   * A string, file or path of the program's as it would be written from anywhere; null if that is
   * not certain.
   */
  @Nullable String absolute(Object name);

  /** Whether a folder may have included files below it. Does no I/O. */
  boolean mayHoldIncluded(String folder);

  /** Whether the operator has named this very path as immutable. Does no I/O. */
  boolean isImmutableRoot(String path);

  /** Whether using a path would have something mounted. Does no I/O there. */
  boolean isAutomount(String path);

  Entry lookUp(String path);

  /**
   * Gives a folder's names to a reader for as long as that wants more, and tells whether it could.
   */
  boolean list(String folder, Predicate<String> reader);

  /** A folder's path with all links resolved, or null if it has none. */
  @Nullable String resolve(String folder);

  /**
   * The stamp of the regular file that the kernel finds for a name, which may be relative, through
   * any links; or null.
   */
  @Nullable Stamp stampBehind(Object name);
}
