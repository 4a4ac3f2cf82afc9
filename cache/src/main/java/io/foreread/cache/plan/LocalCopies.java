package io.foreread.cache.plan;

/**
 * Whole copies that the program will read in place of their originals, and the restore therefore
 * too.
 */
public interface LocalCopies {
  /** Zero if a file has none. */
  long sizeOf(String path);

  /**
   * Reads a range of one into the page cache, and tells whether it could. Only a worker may call
   * it.
   */
  boolean fetch(String path, long from, long to);
}
