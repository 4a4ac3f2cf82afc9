package io.foreread.disks.store;

import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Reads what the page cache holds of a file, in a call that cannot wait for its disk. */
public interface NonBlockingReads {
  /** For a process that cannot ask the kernel what it has cached. */
  NonBlockingReads NONE = (file, into, position) -> false;

  /** Fills a direct buffer, and tells whether it could. An interrupt does not close the channel. */
  boolean read(FileChannel file, ByteBuffer into, long position);
}
