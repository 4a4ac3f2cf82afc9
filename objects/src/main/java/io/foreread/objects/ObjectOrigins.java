package io.foreread.objects;

import static java.util.Objects.requireNonNull;

import io.foreread.cache.ReadCache;
import io.foreread.cache.file.AttributeTrust;
import io.foreread.cache.file.Backing;
import io.foreread.cache.file.FileAttributes;
import io.foreread.cache.file.Mount;
import io.foreread.cache.file.Names;
import io.foreread.cache.file.Origins;
import io.foreread.cache.file.Volume;
import io.foreread.disks.device.Timeouts;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Adds the object stores to the file systems. A path that is a URL is an object's, and any other is
 * passed on. Every version of an object is an immutable file, so the cache may open it early and
 * never checks it again.
 */
public final class ObjectOrigins implements Origins {
  /**
   * Stands for a store for which the program has no client yet. Stores have negative device
   * numbers.
   */
  private static final Mount UNREACHED = mountAt(-1, "");

  /** An object that could not be looked up is not tried again for this long. */
  private static final long RETRY_NANOS = 60 * Timeouts.SECOND;

  private final Origins files;

  /**
   * By device number, and by root the one that the program has used last. {@link ObjectStores}
   * bounds both.
   */
  private final Map<Long, Store> byDevice = new ConcurrentHashMap<>();

  private final Map<String, Store> byRoot = new ConcurrentHashMap<>();
  private final Map<String, Long> failedAt = Collections.synchronizedMap(new LruMap<>(4096));

  private @Nullable ReadCache cache;
  private volatile @Nullable OpenObjects objects;

  public ObjectOrigins(Origins files) {
    this.files = files;
  }

  OpenObjects connect(ReadCache owner) {
    cache = owner;
    var made = new OpenObjects(owner);
    objects = made;
    return made;
  }

  private static Mount mountAt(long device, String root) {
    return new Mount(device, Mount.Kind.REMOTE, root, "", Volume.Client.OBJECT_STORE, false, true);
  }

  /** Null if the cache has too many volumes. One thread at a time calls it. */
  @Nullable Store add(String root, Backing backing) {
    Mount mount = mountAt(UNREACHED.device() - 1 - byDevice.size(), root);
    Volume volume = requireNonNull(cache).volumeOf(mount);
    Store store = volume == null ? null : new Store(mount, backing, volume, cache);
    if (store != null) {
      byDevice.put(mount.device(), store);
      byRoot.put(root, store);
    }
    return store;
  }

  /** As {@link Store#use}. */
  boolean use(StoreClient client) {
    byRoot.put(client.store.root, client.store);
    return client.store.use(client);
  }

  @Nullable StoreClient clientFor(String url) {
    Store store = byRoot.get(Urls.rootOf(url));
    return store == null ? null : store.client();
  }

  @Override
  public Mount mountOf(String path) {
    Store store = Names.isUrl(path) ? byRoot.get(Urls.rootOf(path)) : null;
    return store != null ? store.mount : Names.isUrl(path) ? UNREACHED : files.mountOf(path);
  }

  @Override
  public Backing backingOf(String path, FileAttributes file) {
    return Names.isUrl(path)
        ? requireNonNull(byDevice.get(file.device())).backing
        : files.backingOf(path, file);
  }

  @Override
  public AttributeTrust trustOf(String path, FileAttributes file) {
    return Names.isUrl(path) ? AttributeTrust.FULL : files.trustOf(path, file);
  }

  @Override
  public @Nullable FileAttributes attributesOf(String path) {
    if (!Names.isUrl(path)) {
      return files.attributesOf(path);
    }
    OwnDescriptor descriptor = open(path);
    return descriptor == null ? null : ((ObjectDescriptor) descriptor).attributes;
  }

  @Override
  public @Nullable OwnDescriptor open(String path) {
    if (!Names.isUrl(path)) {
      return files.open(path);
    }
    StoreClient client = clientFor(path);
    OpenObjects.Entry entry = client == null ? null : requireNonNull(objects).find(client, path);
    ObjectVersion version = client == null || entry != null ? null : lookUp(client, path);
    if (client != null && version != null) {
      entry = requireNonNull(objects).open(client, version);
    }
    return entry == null ? null : entry.descriptor;
  }

  private @Nullable ObjectVersion lookUp(StoreClient client, String url) {
    Long failed = failedAt.get(url);
    if (failed != null && System.nanoTime() - failed < RETRY_NANOS) {
      return null;
    }
    try {
      return client.callAhead(
          () -> {
            long began = System.nanoTime();
            client.store.added(1, 0);
            failedAt.put(url, began);
            ObjectVersion version = client.stat(url);
            if (version != null) {
              client.store.answeredAfter(System.nanoTime() - began);
              failedAt.remove(url);
            }
            return version;
          });
    } catch (Exception | LinkageError programWillMeetIt) {
      return null;
    }
  }

  @Override
  public void followLinks(String path, @Nullable String name) {
    if (!Names.isUrl(path)) {
      files.followLinks(path, name);
    }
  }

  @Override
  public boolean isImmutable(String path) {
    return Names.isUrl(path) || files.isImmutable(path);
  }

  @Override
  public boolean refreshAttributes(String path) {
    return Names.isUrl(path) || files.refreshAttributes(path);
  }

  @Override
  public int readAheadOf(String path, FileAttributes file) {
    return Names.isUrl(path) ? 0 : files.readAheadOf(path, file);
  }

  @Override
  public boolean isMapped(FileAttributes file) {
    return file.device() >= 0 && files.isMapped(file);
  }

  @Override
  public boolean includes(String path) {
    return files.includes(path);
  }

  @Override
  public @Nullable Names names() {
    return files.names();
  }

  @Override
  public boolean lacksSystemCalls() {
    return files.lacksSystemCalls();
  }

  @Override
  public boolean linkSystemCalls() {
    return files.linkSystemCalls();
  }

  @Override
  public long pageCacheBudget() {
    return files.pageCacheBudget();
  }

  @Override
  public Switches switches() {
    return files.switches();
  }

  @Override
  public boolean hasDescriptorsToSpare() {
    return files.hasDescriptorsToSpare();
  }

  @Override
  public int descriptorBudget() {
    return files.descriptorBudget();
  }

  @Override
  public boolean hasHeapToSpare() {
    return files.hasHeapToSpare();
  }
}
