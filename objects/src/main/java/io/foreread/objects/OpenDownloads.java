package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Timeouts;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The readers of one client that hold a connection between two reads. Some libraries hold none
 * there, so a program may keep more streams than it has connections, or never close one. A reader
 * therefore gives its connection back once it has been idle for a second, or others need it.
 */
final class OpenDownloads {
  interface Holder {
    boolean releaseUnlessReading();
  }

  /** With the time of each one's latest read, the oldest first. */
  @GuardedBy("this")
  private final Map<Holder, Long> readAt = new LinkedHashMap<>();

  /** So many may hold one. It leaves those of the prefetches free, and one more. */
  volatile int most = Integer.MAX_VALUE;

  /** Called after each read. */
  void update(Holder reader, boolean holdsConnection) {
    synchronized (this) {
      readAt.remove(reader);
      if (holdsConnection) {
        readAt.put(reader, System.nanoTime());
      }
    }
    if (holdsConnection) {
      trim();
    }
  }

  synchronized boolean isEmpty() {
    return readAt.isEmpty();
  }

  void trim() {
    for (Holder reader; (reader = takeSurplus()) != null; ) {
      reader.releaseUnlessReading();
    }
  }

  private synchronized @Nullable Holder takeSurplus() {
    Map.Entry<Holder, Long> oldest = readAt.isEmpty() ? null : readAt.entrySet().iterator().next();
    if (oldest == null
        || (readAt.size() <= most && System.nanoTime() - oldest.getValue() < Timeouts.SECOND)) {
      return null;
    }
    readAt.remove(oldest.getKey());
    return oldest.getKey();
  }
}
