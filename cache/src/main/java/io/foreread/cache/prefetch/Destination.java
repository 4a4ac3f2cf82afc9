package io.foreread.cache.prefetch;

import io.foreread.cache.base.Cause;
import io.foreread.cache.file.Descriptor;
import io.foreread.cache.file.FileVersion;
import io.foreread.disks.device.DeviceModel;
import java.io.IOException;

/** Where prefetched bytes go: the kernel's page cache, or the agent's RAM and directories. */
public interface Destination {
  /** A range of a file, and the device that it would come from. */
  record Extent(long from, long to, DeviceModel device) {}

  /** The second half of a blocking read, which makes its bytes known and does not block. */
  interface Arrival {
    /** Tells whether the bytes have come. Without {@code valid} they must be thrown away. */
    boolean publish(boolean valid);
  }

  /**
   * The first run of a candidate that is not cached, up to {@code most} bytes long. An empty one
   * says how far the range is cached.
   */
  Extent firstAbsent(FileVersion version, Candidate wanted, long most);

  /** The most unread bytes that it can hold of a file. */
  long capacityFor(FileVersion version, Cause cause);

  /** Whether it can take so many more now. */
  boolean hasRoom(FileVersion version, Cause cause, long bytes);

  /** The waiting that the bytes would have spared which so many more push out. */
  default double evictionNanos(FileVersion version, long bytes) {
    return 0;
  }

  boolean wasReadLately(FileVersion version, long position);

  default boolean isStored(FileVersion version, long position) {
    return false;
  }

  /** Hears that the queue has dealt with a candidate, and returns how many bytes are new to it. */
  long taken(FileVersion version, Candidate candidate, Extent extent);

  /** Hears that a request has ended. */
  void completed(FileVersion version, Request request);

  /** The most bytes that one {@link #read} takes. */
  int stepBytes();

  /** The most workers that may be in {@link #read} for one device. */
  int workers(long requestBytes);

  /** Reads a part of a request, and waits for it. Only a worker may call it. */
  Arrival read(FileVersion version, Candidate candidate, long from, long to, Descriptor through);

  /** A range that has been fetched, or is on its way. Only a worker may call it. */
  byte[] cachedBytes(FileVersion version, long position, int length) throws IOException;
}
