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

  /**
   * The program that serves that mount, or null if the kernel does and descriptors have no state.
   */
  default @Nullable String clientOf(String path) {
    return null;
  }

  /** Whether that mount is of SMB. */
  default boolean isSmb(String path) {
    return false;
  }

  /** What lies behind a file that is open now. Does no I/O on its mount. */
  default Backing backingOf(String path, Stamp file) {
    return Backing.plain(mountOf(path).kind());
  }

  /** The same for its stamps alone, which is cheaper. */
  default StampTrust trustOf(String path, Stamp file) {
    return backingOf(path, file).trust();
  }

  /** How far the kernel reads ahead on a file's mount; zero if that is not known. */
  default int readAheadOf(String path, Stamp file) {
    return 0;
  }

  /**
   * What the page cache can have of the machine's or the container's memory; zero if that is not
   * known.
   */
  default long pageCacheRoom() {
    return 0;
  }

  /**
   * The kernel's count of evicted bytes that were read again. Negative while memory is not full, or
   * if that is not known.
   */
  default long refaultedBytes() {
    return -1;
  }

  /** Whether the mount of a path is of a type that may bypass the page cache altogether. */
  default boolean mayKeepNoPages(String path) {
    return false;
  }

  /** How often a thread has left its processor: to wait, or because another has taken it. */
  record Switches(long sleeps, long preemptions) {
    public Switches since(Switches earlier) {
      return new Switches(sleeps - earlier.sleeps, preemptions - earlier.preemptions);
    }

    public boolean any() {
      return sleeps > 0 || preemptions > 0;
    }
  }

  /** Those of the calling thread. They never rise where that cannot be told. */
  default Switches switches() {
    return new Switches(0, 0);
  }

  /** Whether the process can spare the agent another descriptor. */
  default boolean hasDescriptorsToSpare() {
    return true;
  }

  /** The stamp of a regular file whose path holds no link; null for anything else. */
  @Nullable Stamp stampOf(String path);

  /** Opens a file for reading without following a link or waiting for a pipe; null on failure. */
  @Nullable OwnDescriptor open(String path);

  /**
   * Whether this process may lately have held a lock on the file that the cache was not told about.
   */
  boolean mayBeLocked(Stamp file, String path);

  /**
   * As {@link #mayBeLocked}, but up to date, since {@code own} is to be closed. Unless somebody is
   * in a {@code hurry}, it may wait, so that one search serves many closes.
   */
  default boolean mayBeLockedNow(Stamp file, OwnDescriptor own, boolean hurry) {
    return mayBeLocked(file, String.valueOf(own.path()));
  }

  /**
   * Whether this process may have a mapping of the file that the cache does not know of, and must
   * mind.
   */
  boolean isMapped(Stamp file);
}
