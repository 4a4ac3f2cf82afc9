package io.foreread.cache.file;

import java.util.function.Predicate;

/**
 * Tests whether a path may be looked up before the program does so. The kernel would remember one
 * that is missing.
 */
public interface ListedNames extends Predicate<String> {
  /** Whether the latest test has found it, or a folder on its way, not to exist. Does no I/O. */
  boolean lacks(String path);
}
