package io.foreread.cache.file;

import io.foreread.disks.device.JobExecutor;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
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
   * Asks the kernel to read a range into its page cache, and tells whether it could. It does not
   * wait for the pages.
   */
  default boolean willNeed(long position, long length) {
    return false;
  }

  /** Removes the clean pages of a range from the page cache. */
  default void discardPages(long from, long to) {}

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
  default boolean isReadable() {
    return true;
  }

  /** Reads at a position into a buffer; a result below one means that nothing came. */
  int read(ByteBuffer into, long position) throws IOException;

  /**
   * Makes reads in order, up to a position. An object store answers all of them with one request.
   */
  default void readInOrder(long to, Consumer<Descriptor> reads) {
    reads.accept(this);
  }

  /** How long the kernel takes to give one byte. It fails if there is none. */
  default long timeByteAt(long position, JobExecutor clock) throws IOException {
    ByteBuffer one = ByteBuffer.allocate(1);
    long began = clock.nanoTime();
    if (read(one, position) <= 0) {
      throw new EOFException();
    }
    return clock.nanoTime() - began;
  }

  FileAttributes attributes() throws IOException;

  /** Whether the size and times are still those given. Allocates nothing. */
  boolean hasAttributes(FileAttributes attributes);
}
