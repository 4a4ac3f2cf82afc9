package io.foreread.cache.file;

/** Hears of blocks whose bytes have changed. A version that ends as a whole only says so itself. */
public interface ChangeListener {
  /** Makes sure that no later read finds the old bytes, and tells whether there were any. */
  boolean invalidate(FileVersion version, long block);
}
