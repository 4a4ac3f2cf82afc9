package io.foreread.cache.file;

import io.foreread.cache.base.Cause;

/**
 * Gets a served file's bytes into the page cache, on a mount whose descriptors must read in order.
 * From there the program's descriptor can give them without losing its place.
 */
public interface Staging {
  /** Waits for a range, and tells whether to read it now. A read on demand always may be made. */
  boolean stage(CachedFile file, long from, long to, Cause cause, boolean onDemand);
}
