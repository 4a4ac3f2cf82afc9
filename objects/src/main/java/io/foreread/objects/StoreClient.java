package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One of the program's clients, as it reaches one store. All of the agent's requests go through
 * one, so the program's credentials, endpoint, proxy and retries apply.
 *
 * <p>A subclass refers to the library's client only weakly, and the rest of the agent refers to a
 * subclass only weakly, unless a stream of the program's is using it. So neither a client nor its
 * class loader is kept alive.
 */
public abstract class StoreClient implements RangeSource {
  /** How many objects it remembers as readable. An object that is forgotten is checked again. */
  private static final int MAX_READABLE = 1 << 14;

  /** Set while the agent calls a library, whose hooks then stand aside. */
  private static final ThreadLocal<@Nullable Boolean> IN_OWN_CALL = new ThreadLocal<>();

  public final Store store;
  protected final ConnectionShare connections;
  final WeakReference<StoreClient> weakly = new WeakReference<>(this);

  @GuardedBy("this")
  private final Map<ObjectVersion, Boolean> readable = new LruMap<>(MAX_READABLE);

  private volatile boolean closed;

  protected StoreClient(Store store, ConnectionShare connections) {
    this.store = store;
    this.connections = connections;
  }

  /** An object's present version; null if it is to be left alone. */
  protected abstract @Nullable ObjectVersion stat(String url) throws Exception;

  /**
   * Gives the URL and the size of each object at or below a URL to a reader, for as long as that
   * wants more.
   */
  protected abstract void list(String url, BiPredicate<String, Long> reader) throws Exception;

  /** Whether it keeps streams of its own that {@link #closeIdle} has yet to close. */
  protected boolean hasIdleStreams() {
    return false;
  }

  /** Only a worker calls it. */
  protected void closeIdle() {}

  /** Called when the program closes the library's client. No request is begun after that. */
  public final void close() {
    closed = true;
  }

  public final boolean isClosed() {
    return closed;
  }

  /** Notes that the store has given this very client bytes of a version. */
  public final synchronized void hasRead(ObjectVersion version) {
    readable.put(version, true);
  }

  /** Only then may the client be given cached bytes of it. */
  final synchronized boolean mayRead(ObjectVersion version) {
    return readable.get(version) != null;
  }

  public static boolean isInOwnCall() {
    return IN_OWN_CALL.get() != null;
  }

  /** Calls the library, which finds its own classes through the thread's class loader. */
  public final <T extends @Nullable Object> T call(Callable<T> library) throws Exception {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    boolean isWorker = before == StoreClient.class.getClassLoader();
    Boolean outer = IN_OWN_CALL.get();
    IN_OWN_CALL.set(true);
    try {
      if (isWorker) {
        thread.setContextClassLoader(getClass().getClassLoader());
      }
      return library.call();
    } finally {
      IN_OWN_CALL.set(outer);
      if (isWorker) {
        thread.setContextClassLoader(before);
      }
    }
  }

  /** Makes a call that the program has not asked for, within the share of its connections. */
  final <T extends @Nullable Object> T callAhead(Callable<T> library) throws Exception {
    if (closed || !connections.acquire()) {
      throw new IOException("the client is closed, or has no connection to spare");
    }
    try {
      return call(library);
    } finally {
      connections.release();
      store.limitRequests();
    }
  }

  /** The library's client behind a weak reference. */
  protected static <T> T alive(WeakReference<T> client) throws IOException {
    T present = client.get();
    if (present == null) {
      throw new IOException("the program has dropped its client");
    }
    return present;
  }
}
