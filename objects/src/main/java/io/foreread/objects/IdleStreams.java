package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.disks.device.Timeouts;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * The agent's own streams on a client that cannot make a request without one. Each is kept for a
 * second after its use, since opening it is another request.
 */
public final class IdleStreams<T extends Closeable> {
  private static final int MOST = 16;

  private record Idle<T>(ObjectVersion version, T stream, long since) {}

  @GuardedBy("this")
  private final ArrayDeque<Idle<T>> idle = new ArrayDeque<>();

  /** Takes an idle stream of a version out; null if there is none. */
  public synchronized @Nullable T take(ObjectVersion version) {
    Idle<T> found =
        idle.stream().filter(each -> each.version.equals(version)).findAny().orElse(null);
    return found != null && idle.remove(found) ? found.stream : null;
  }

  public void put(ObjectVersion version, T stream) {
    synchronized (this) {
      idle.add(new Idle<>(version, stream, System.nanoTime()));
    }
    close(false);
  }

  public synchronized boolean isEmpty() {
    return idle.isEmpty();
  }

  /** Closes those that have been idle too long or are too many, or all. */
  public void close(boolean all) {
    for (T stream; (stream = takeOldest(all)) != null; ) {
      try {
        stream.close();
      } catch (IOException | RuntimeException clientIsClosed) {
        // It was only read from.
      }
    }
  }

  private synchronized @Nullable T takeOldest(boolean all) {
    Idle<T> oldest = idle.peek();
    return oldest != null
            && (all || idle.size() > MOST || System.nanoTime() - oldest.since > Timeouts.SECOND)
        ? idle.remove().stream
        : null;
  }
}
