package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.Mount;
import io.foreread.trace.Event;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** The stores that the program uses, and the adapters' way to the cache. */
public final class ObjectStores {
  /** Objects in further stores are left alone. */
  private static final int MAX_STORES = 64;

  /** Once the program has written so many objects, each is taken to have been written. */
  private static final int MAX_WRITTEN = 1 << 14;

  /** Further objects of a listing are not looked at. */
  private static final int MAX_LISTED = 1 << 17;

  private static final int MAX_RANGE_READERS = 64;

  public final ObjectScope scope;

  /**
   * Reads ranges for the program, beside each other. A range that finds no thread is read by the
   * caller.
   */
  public final Executor rangeReaders;

  private final ObjectHost host;
  private final ReadCache cache;
  private final ObjectOrigins origins;
  private final OpenObjects objects;
  private final Set<String> written = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();

  /** By root and server. */
  @GuardedBy("this")
  private final Map<List<String>, Store> stores = new HashMap<>();

  private volatile boolean closed;

  /** The cache must have been made with these origins. */
  public ObjectStores(ReadCache cache, ObjectOrigins origins, ObjectHost host) {
    this.cache = cache;
    this.origins = origins;
    this.host = host;
    this.scope = host.scope();
    this.objects = origins.connect(cache);
    this.rangeReaders =
        new ThreadPoolExecutor(
            0,
            MAX_RANGE_READERS,
            1,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            task -> {
              // Not one of the agent's own threads, since the program's callbacks run on it.
              var thread = new Thread(task, "foreread-ranges");
              thread.setDaemon(true);
              return thread;
            },
            new ThreadPoolExecutor.CallerRunsPolicy());
  }

  public boolean isActive() {
    return !closed && host.isActive().getAsBoolean();
  }

  /**
   * The store with a root at a server; null if its objects are to be left alone.
   *
   * @param server as {@link Urls#serverOf} names it
   */
  public synchronized @Nullable Store storeOf(String root, String server) {
    Store known = stores.get(List.of(root, server));
    if (known != null || stores.size() == MAX_STORES || !scope.mayIncludeBelow(root)) {
      return known;
    }
    // A port on this host is a tunnel, a proxy or a test server, and may lead to another store
    // tomorrow. So it is no part of the name, but each object's first and last bytes are.
    boolean isAnonymous = Urls.isAnonymous(server);
    boolean isOnlyOne = stores.keySet().stream().noneMatch(key -> key.get(0).equals(root));
    String name = "objects at " + (isAnonymous && isOnlyOne ? "any server" : server);
    var backing = new Backing(Mount.Kind.REMOTE, false, name, AttributeTrust.FULL, isAnonymous);
    Store store = origins.add(root, backing);
    if (store != null) {
      stores.put(List.of(root, server), store);
    }
    return store;
  }

  /**
   * Takes in that the program is using a client. With a store's first, its hot set can be fetched.
   */
  public void use(StoreClient client) {
    if (origins.use(client)) {
      cache.executor.start(cache::restoreAgain);
    }
  }

  OpenObjects.Entry open(StoreClient client, ObjectVersion version) {
    OpenObjects.Entry entry = objects.open(client, version);
    // So it can be prefetched before its first read, unless naming its blocks takes requests.
    if (!client.store.backing.cachesAttributes() || cache.settings.directories().isEmpty()) {
      guarded(() -> entry.file.lastingVersion() == null ? 0 : 1);
    }
    use(client);
    return entry;
  }

  /** Whether an object may be read without asking for its version. */
  public boolean isUnchanging(String url) {
    return scope.isImmutable(url) && !wasWritten(url);
  }

  public boolean wasWritten(String url) {
    boolean any = written.size() >= MAX_WRITTEN;
    for (int end = url.length();
        end > 0 && !written.isEmpty();
        end = url.lastIndexOf('/', end - 1)) {
      any |= written.contains(url.substring(0, end));
    }
    return any;
  }

  /**
   * Called before the program writes or deletes an object or a folder, and for one whose cached
   * bytes are in doubt.
   */
  public void willWrite(String url) {
    if (written.size() < MAX_WRITTEN && (scope.includes(url) || scope.mayIncludeBelow(url))) {
      written.add(url);
    }
  }

  /** Says that a library has failed in a way that only another version of it explains. */
  public void leaveAlone(String className, Throwable failure) {
    Throwable cause = failure instanceof InvocationTargetException ? failure.getCause() : failure;
    host.warn()
        .accept(
            "reads through "
                + className
                + " are left alone, since its version is not known: "
                + Urls.withoutPassword(String.valueOf(cause)));
  }

  /** Runs the cache's own code, unless the agent has stood down. An error in it makes it do so. */
  int guarded(IntSupplier work) {
    try {
      return isActive() ? work.getAsInt() : 0;
    } catch (RuntimeException | Error e) {
      host.onError().accept(e);
      return 0;
    }
  }

  void record(ObjectVersion version, long position, long length, long began) {
    Consumer<Event> recorder = host.recorder();
    if (recorder != null) {
      var event = new Event();
      event.nanos = began;
      event.stallNanos = System.nanoTime() - began;
      event.thread = cache.executor.threadId();
      event.path = version.url();
      event.fileSize = version.size();
      event.offset = position;
      event.length = length;
      recorder.accept(event);
    }
  }

  /** Whether the program has a client through which a URL can be reached. */
  public boolean hasClientFor(String url) {
    return origins.clientFor(url) != null;
  }

  /** The sizes of the included objects at or below a URL, by their URLs in the store's order. */
  public Map<String, Long> list(String url) throws IOException {
    StoreClient client = origins.clientFor(url);
    var found = new LinkedHashMap<String, Long>();
    BiPredicate<String, Long> reader =
        (object, size) -> {
          if (scope.includes(object)) {
            found.put(object, size);
          }
          return found.size() < MAX_LISTED;
        };
    try {
      requireNonNull(client, "there is no client for it").store.added(1, 0);
      return client.callAhead(
          () -> {
            client.list(url, reader);
            return found;
          });
    } catch (Exception e) {
      throw new IOException(
          "cannot list " + url + ": " + Urls.withoutPassword(String.valueOf(e.getMessage())), e);
    }
  }

  /** Has a worker let go of what closed or idle clients have left. It waits for nothing. */
  public void tick() {
    var idle = new ArrayList<StoreClient>();
    for (Store store : all()) {
      store.limitRequests();
      store.clients().stream()
          .filter(client -> client.hasIdleStreams() || !client.connections.downloads.isEmpty())
          .forEach(idle::add);
    }
    if ((objects.sweep(closed) || !idle.isEmpty()) && sweeping.compareAndSet(false, true)) {
      boolean started =
          cache.executor.start(
              () -> {
                idle.forEach(client -> client.connections.downloads.trim());
                idle.forEach(StoreClient::closeIdle);
                objects.closeSwept();
                sweeping.set(false);
              });
      if (!started) {
        sweeping.set(false);
      }
    }
  }

  private synchronized List<Store> all() {
    return List.copyOf(stores.values());
  }

  /** The streams that are open go on without the cache. Only a worker may call it. */
  public void close() {
    closed = true;
    objects.sweep(true);
    objects.closeSwept();
    for (Store store : all()) {
      store
          .clients()
          .forEach(
              client -> {
                client.close();
                client.closeIdle();
              });
    }
  }
}
