package io.foreread.disks.store;

import java.nio.ByteBuffer;

/** A block on its way to a cache directory. Its bytes stay where they are until it is written. */
public interface Storable {
  StoredBlock name();

  /** Copies the bytes and returns their number, or -1 if they are no longer to be had. */
  int copyTo(ByteBuffer into, int index);

  /** How often the block has been read again so far. */
  int heat();

  /** Called for each directory that queues the block. */
  default void retain() {}

  /** Called once for each {@link #retain}, when that directory is done with the block. */
  default void release() {}
}
