package io.foreread.cache.file;

import org.jspecify.annotations.Nullable;

/** The file systems that the program reads from. */
public interface Origins {
  /** A descriptor that the cache opened itself. */
  interface OwnDescriptor extends Descriptor {
    void close();

    /**
     * Gives it up without closing it, and returns its number; negative if the program could not use
     * it.
     */
    default int surrender() {
      return -1;
    }
  }

  /** Whether the operator wants the file served. Does no I/O. */
  boolean includes(String path);

  /** Whether the operator vouches that nobody changes a file. Does no I/O. */
  default boolean isImmutable(String path) {
    return false;
  }

  /** Null where nothing is to be looked up ahead. */
  default @Nullable Names names() {
    return null;
  }

  /** The mount that holds a path. Does no I/O on that mount. */
  Mount mountOf(String path);

  /** Where that is mounted. */
  default String mountPointOf(String path) {
    return "/";
  }

  /** Whether mounts are real, so that there is something to find out by timing reads. */
  default boolean isMeasurable() {
    return false;
  }

  /**
   * The program that serves that mount, or null if the kernel does and descriptors have no state.
   */
  default @Nullable String clientOf(String path) {
    return null;
  }

  /** What lies behind a file that is open now. Does no I/O on its mount. */
  default Backing backingOf(String path, Stamp file) {
    return Backing.plain(mountOf(path).kind());
  }

  /** The stamp of a regular file whose path holds no link; null for anything else. */
  @Nullable Stamp stampOf(String path);

  /** Opens a file for reading without following a link or waiting for a pipe; null on failure. */
  @Nullable OwnDescriptor open(String path);

  /** Whether this process lately held a lock on the file that the cache was not told about. */
  boolean isLocked(Stamp file);

  /**
   * As {@link #isLocked}, but up to date whatever that costs, since {@code own} is to be closed.
   */
  default boolean isLockedNow(Stamp file, OwnDescriptor own) {
    return isLocked(file);
  }

  /** Whether this process has a writable mapping of the file that the cache was not told about. */
  boolean isMapped(Stamp file);
}
