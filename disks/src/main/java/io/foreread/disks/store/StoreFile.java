package io.foreread.disks.store;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The one file of a cache directory. Tests put faults behind it, and the simulator a model. */
public interface StoreFile extends Closeable {
  /** Opens a directory's file, creating what is missing. */
  interface Opener {
    StoreFile open(Path directory) throws IOException;
  }

  /** Reads until the buffer is full or the file ends. */
  void read(ByteBuffer into, long position) throws IOException;

  /**
   * Fills the buffer if that cannot mean waiting for a disk, and tells whether it did. Any thread
   * may call it.
   */
  default boolean readResident(ByteBuffer into, long position) {
    return false;
  }

  void write(ByteBuffer from, long position) throws IOException;

  long size() throws IOException;

  void truncate(long size) throws IOException;

  /** Locks a range against other processes, or returns null if one of them has it. */
  @Nullable Closeable tryLock(long position, long size, boolean shared) throws IOException;

  /** Locks one byte against other processes, waiting if need be. */
  Closeable lock(long position) throws IOException;

  /** The bytes that the disk could still take. */
  long freeSpace();

  long totalSpace();

  /** What the whole copies beside it take of the directory's size. */
  default long copiedBytes() {
    return 0;
  }

  /** Whether the directory still holds this very file. */
  boolean isInPlace();
}
