package io.foreread.objects;

import io.foreread.cache.ReadCache;
import io.foreread.cache.base.Cost;
import io.foreread.cache.base.Obstacle;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.SingleJob;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The stores that the program uses. The adapters reach the cache through it, and the cache the
 * objects.
 */
public final class ObjectStores {
  /** Objects in further stores are left alone. */
  private static final int MAX_STORES = 64;

  /** Once the program has written so many objects, each is taken to have been written. */
  private static final int MAX_WRITTEN = 1 << 14;

  /** Further objects of a listing are not looked at. */
  private static final int MAX_LISTED = 1 << 17;

  private static final int LISTED_PER_REQUEST = 1000;

  /** Stands for a store for which the program has no client yet. */
  private static final Mount UNREACHED = Store.mountOf(-1, "");

  public final ObjectScope scope;
  public final ObjectHost host;
  private final ReadCache cache;
  private final OpenObjects objects;
  private final SingleJob closer;
  private final Set<String> written = ConcurrentHashMap.newKeySet();

  /** By root and server, and by root alone the one that the program has used last. */
  private final Map<List<String>, Store> stores = new ConcurrentHashMap<>();

  private final Map<String, Store> byRoot = new ConcurrentHashMap<>();

  public ObjectStores(ReadCache cache, ObjectScope scope, ObjectHost host) {
    this.cache = cache;
    this.scope = scope;
    this.host = host;
    this.objects = new OpenObjects(Math.max(1, cache.settings.memory().closedFiles()));
    this.closer = SingleJob.of(cache.executor, () -> objects.sweep(false), objects::closeSwept);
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
    String name =
        "objects at " + (isAnonymous && !byRoot.containsKey(root) ? "any server" : server);
    var backing = new Backing(Mount.Kind.REMOTE, false, name, AttributeTrust.FULL, isAnonymous);
    Mount mount = Store.mountOf(UNREACHED.device() - 1 - stores.size(), root);
    Volume volume = cache.volumeOf(mount);
    if (volume != null) {
      known = new Store(mount, backing, volume, cache);
      stores.put(List.of(root, server), known);
      byRoot.put(root, known);
    }
    return known;
  }

  public Mount mountOf(String url) {
    Store store = byRoot.get(Urls.rootOf(url));
    return store == null ? UNREACHED : store.mount;
  }

  public Backing backingOf(FileAttributes object) {
    Stream<Store> same =
        stores.values().stream().filter(store -> store.mount.device() == object.device());
    return same.findAny().orElseThrow().backing;
  }

  /** Takes in that the program is using a client. */
  public void use(StoreClient client) {
    byRoot.put(client.store.root, client.store);
    client.store.use(client);
  }

  /** The client through which a URL can be reached; null until the program has made one. */
  public @Nullable StoreClient clientFor(String url) {
    Store store = byRoot.get(Urls.rootOf(url));
    return store == null ? null : store.client();
  }

  /** Opens an object for the program. */
  OpenObject open(StoreClient client, ObjectVersion version) {
    scope.opened(version.url());
    OpenObject object = objects.open(client, version);
    // So it can be prefetched before its first read, unless naming its blocks takes requests.
    boolean isNamed =
        !client.store.backing.cachesAttributes() || cache.settings.directories().isEmpty();
    host.guarded(
        () -> object.file.wantsRead() && isNamed && object.file.lastingVersion() != null ? 1 : 0);
    use(client);
    return object;
  }

  /** Opens an object's present version before the program does; null if that fails. */
  public @Nullable OpenObject openEarly(String url) {
    StoreClient client = clientFor(url);
    if (client == null) {
      return null;
    }
    OpenObject known = objects.find(client, url);
    ObjectVersion version = known == null ? client.lookUp(url) : null;
    return version == null ? known : objects.open(client, version);
  }

  /** Whether an object may be read without asking for its version. */
  public boolean isUnchanging(String url) {
    return scope.isImmutable(url) && !wasWritten(url);
  }

  /** The same for a read of the program's that pins no version. If not, the status will say so. */
  public boolean mayServeUnpinned(String url) {
    scope.opened(url);
    if (!scope.isImmutable(url)) {
      var untimed = new Cost.Waits(0, 0, 1, 0);
      Map<Enum<?>, Long> why = Map.of(Obstacle.NO_VERSION, 1L);
      cache.counters.costs.add(
          new Cost(url, Urls.rootOf(url).hashCode(), Cost.Handling.LEFT_ALONE, untimed, 0, why));
    }
    return isUnchanging(url);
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

  /** The sizes of the included objects at or below a URL, by their URLs in the store's order. */
  public Map<String, Long> list(String url) throws IOException {
    return list(url, MAX_LISTED);
  }

  /** The same among the first so many objects. */
  public Map<String, Long> list(String url, int most) throws IOException {
    StoreClient client = clientFor(url);
    if (client == null) {
      throw new IOException(
          url + " is left alone, since it is not included or its client encrypts it");
    }
    var found = new LinkedHashMap<String, Long>();
    var seen = new AtomicInteger();
    BiPredicate<String, Long> reader =
        (object, size) -> {
          if (scope.includes(object) && size > 0) {
            found.put(object, size);
          }
          client.store.added(seen.incrementAndGet() % LISTED_PER_REQUEST == 0 ? 1 : 0, 0);
          return seen.get() < most;
        };
    client.store.added(1, 0);
    return client.callAhead(
        () -> {
          client.list(url, reader);
          return found;
        });
  }

  /** Has a worker let go of what closed clients have left. It waits for nothing. */
  public void tick() {
    stores.values().forEach(Store::limitRequests);
    closer.startIfDue();
  }

  /** Only a worker may call it, once the host is no longer active. */
  public void close() {
    objects.sweep(true);
    objects.closeSwept();
  }

  /** Whether an object is included, and the program has no client for it yet. */
  public boolean awaitsClient(String url) {
    return scope.mayIncludeBelow(Urls.rootOf(url)) && clientFor(url) == null;
  }
}
