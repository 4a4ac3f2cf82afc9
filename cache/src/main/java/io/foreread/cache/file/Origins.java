package io.foreread.cache.file;

import org.jspecify.annotations.Nullable;

/** The file systems that the program reads from. */
public interface Origins {
  /** A descriptor that the cache opened itself. Closing it ends none of the program's locks. */
  interface OwnDescriptor extends Descriptor {
    void close();

    /**
     * Returns the number of a duplicate that the program may have as its own, or a negative one.
     */
    default int duplicateForProgram() {
      return -1;
    }
  }

  /** Whether the operator wants the file served. Does no I/O. */
  boolean includes(String path);

  /**
   * Brings {@link #includes} and {@link #isImmutable} up to date with the links in the operator's
   * patterns, as far as they matter for a file that is open.
   *
   * @param name the name under which it was opened, if that is known
   */
  default void followLinks(String path, @Nullable String name) {}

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

  /** Makes the kernel ask a file's server for its attributes, and tells whether it could. */
  default boolean refreshAttributes(String path) {
    return true;
  }

  /** Whether taking a lock on a path's mount makes its client check the cached pages. */
  default boolean locksRefreshPages(String path) {
    return true;
  }

  /**
   * Whether {@link Descriptor#discardPages} works in this process. The first answer may take a
   * while.
   */
  default boolean canDiscardPages() {
    return true;
  }

  /** Begins to find that out, and tells whether the answer is there. It does not wait. */
  default boolean prepareToDiscardPages() {
    return true;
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

  /** The most descriptors that the agent may keep open in the program's table. */
  default int descriptorBudget() {
    return Integer.MAX_VALUE;
  }

  /** Whether the heap has room for the agent to remember more. */
  default boolean hasHeapToSpare() {
    return true;
  }

  /** The stamp of a regular file whose path holds no link; null for anything else. */
  @Nullable Stamp stampOf(String path);

  /** Opens a file for reading without following a link or waiting for a pipe; null on failure. */
  @Nullable OwnDescriptor open(String path);

  /**
   * Whether this process may have a mapping of the file that the cache does not know of, and must
   * mind.
   */
  boolean isMapped(Stamp file);
}
