package io.foreread.cache.file;

import io.foreread.disks.queue.Scheduler;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An open regular file. Any thread may use it, and no use moves its offset. */
public interface Descriptor {
  /** The file's path with all links resolved, or null if it cannot be told. */
  @Nullable String path();

  /** The absolute name under which it was opened, links and all, or null if that is not known. */
  default @Nullable String openedAs() {
    return null;
  }

  /**
   * Asks the kernel to read a range into its page cache, and tells whether it could. Unless it
   * {@link #asksAtOnce}, this takes one request of the kernel's at most, and waits for its first
   * page.
   */
  default boolean askFor(long position, long length) {
    return false;
  }

  /** Removes the clean pages of a range from the page cache. */
  default void discardPages(long from, long to) {}

  /** Whether {@link #askFor} takes a range of any length, and returns without waiting. */
  default boolean asksAtOnce() {
    return false;
  }

  /** Whether the descriptor was opened for writing. */
  default boolean isWritable() {
    return false;
  }

  /**
   * Whether it only leads to a file that the program maps, or that native code has open. Such a one
   * may become another file's at any moment, so it is good for asking and waiting, but never for
   * bytes.
   */
  default boolean isForeign() {
    return false;
  }

  /** Whether native code owns it. */
  default boolean isNative() {
    return false;
  }

  /** Whether a read through it looks like one of the program's, so that there should be few. */
  default boolean leavesTraces() {
    return false;
  }

  /** Whether the descriptor was opened for reading. */
  boolean isReadable();

  /** Reads at a position into a buffer; a result below one means that nothing came. */
  int read(ByteBuffer into, long position) throws IOException;

  /**
   * How long the kernel takes to give one byte, which goes to {@code sink}. It fails if there is
   * none.
   */
  default long timeByteAt(long position, ByteBuffer sink, Scheduler clock) throws IOException {
    long began = clock.nanoTime();
    if (read(sink.slice(0, 1), position) <= 0) {
      throw new EOFException();
    }
    return clock.nanoTime() - began;
  }

  Stamp stamp() throws IOException;

  /** Whether the size and times are still those of a stamp. Allocates nothing. */
  boolean hasStamp(Stamp stamp);
}
