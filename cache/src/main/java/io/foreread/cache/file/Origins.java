package io.foreread.cache.file;

import java.util.function.Predicate;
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

  /** What lies behind a file that is open now. Does no I/O on its mount. */
  default Backing backingOf(String path, FileAttributes file) {
    return Backing.plain(mountOf(path).kind());
  }

  /** The same for its attributes alone, which is cheaper. */
  default AttributeTrust trustOf(String path, FileAttributes file) {
    return backingOf(path, file).trust();
  }

  /** Makes the kernel ask a file's server for its attributes, and tells whether it could. */
  default boolean refreshAttributes(String path) {
    return true;
  }

  /**
   * Whether it is known that {@link Descriptor#willNeed} and {@link Descriptor#discardPages} do not
   * work in this process.
   */
  default boolean lacksSystemCalls() {
    return false;
  }

  /** Begins to find that out, and tells whether the answer is there. It does not wait. */
  default boolean linkSystemCalls() {
    return true;
  }

  /** How far the kernel reads ahead on a file's mount; zero if that is not known. */
  default int readAheadOf(String path, FileAttributes file) {
    return 0;
  }

  /**
   * What the page cache can have of the machine's or the container's memory; zero if that is not
   * known.
   */
  default long pageCacheBudget() {
    return 0;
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

  /** The attributes of a regular file whose path holds no link; null for anything else. */
  @Nullable FileAttributes attributesOf(String path);

  /** Opens a file for reading without following a link or waiting for a pipe; null on failure. */
  @Nullable OwnDescriptor open(String path);

  /**
   * Whether this process may have a mapping of the file that the cache does not know of, and must
   * mind.
   */
  boolean isMapped(FileAttributes file);

  /** As {@link Names#list}, for a folder of files or of objects. It may wait for the mount. */
  default boolean list(String folder, Predicate<String> reader) {
    Names all = names();
    return all != null && all.list(folder, reader);
  }
}
