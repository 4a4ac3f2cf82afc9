package io.foreread.objects;

import io.foreread.cache.base.LruMap;
import io.foreread.disks.device.Timeouts;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.Collections;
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
  /** An object that could not be looked up is not tried again for this long. */
  private static final long RETRY_NANOS = 60 * Timeouts.SECOND;

  /** Set while the agent calls a library, whose hooks then stand aside. */
  private static final ThreadLocal<@Nullable Boolean> IN_OWN_CALL = new ThreadLocal<>();

  public final Store store;
  protected final ConnectionShare connections;
  final WeakReference<StoreClient> weakly = new WeakReference<>(this);

  private final Map<String, Long> failedAt = Collections.synchronizedMap(new LruMap<>(4096));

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

  /** Called when the program closes the library's client. No request is begun after that. */
  public final void close() {
    closed = true;
  }

  public final boolean isClosed() {
    return closed;
  }

  /** As {@link #stat}, for the agent's own sake; null too if it fails. */
  final @Nullable ObjectVersion lookUp(String url) {
    Long failed = failedAt.get(url);
    try {
      return failed != null && System.nanoTime() - failed < RETRY_NANOS
          ? null
          : callAhead(() -> timeStat(url));
    } catch (IOException programWillMeetIt) {
      return null;
    }
  }

  private @Nullable ObjectVersion timeStat(String url) throws Exception {
    long began = System.nanoTime();
    store.added(1, 0);
    failedAt.put(url, began);
    ObjectVersion version = stat(url);
    if (version != null) {
      store.answeredAfter(System.nanoTime() - began);
      failedAt.remove(url);
    }
    return version;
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
  final <T extends @Nullable Object> T callAhead(Callable<T> library) throws IOException {
    if (closed || !connections.acquire()) {
      throw new IOException("the client is closed, or has no connection to spare");
    }
    try {
      return call(library);
    } catch (Exception | LinkageError e) {
      throw new IOException(Urls.withoutPassword(e.toString()), e);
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
