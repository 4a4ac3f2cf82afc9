package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.base.LruMap;
import java.lang.ref.WeakReference;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The objects that the cache takes to be open. Programs open an object anew for each of a few
 * reads, and an open costs the agent no resource, so each stays open for as long as its client
 * does. Its ranges can then be prefetched between the program's uses, with no look-up.
 */
final class OpenObjects {
  private record Key(WeakReference<StoreClient> client, String url) {}

  @GuardedBy("this")
  private final Map<Key, OpenObject> byUrl;

  /** A close waits for prefetches, so a worker makes it at the next tick. */
  private final Queue<OpenObject> closing = new ConcurrentLinkedQueue<>();

  OpenObjects(int capacity) {
    this.byUrl = new LruMap<>(capacity, this::drop);
  }

  /** Opens a version, in place of any other that the client had open. It makes no request. */
  synchronized OpenObject open(StoreClient client, ObjectVersion version) {
    OpenObject known = find(client, version.url());
    if (known != null && known.version.equals(version)) {
      return known;
    }
    var opened = new OpenObject(client, version);
    OpenObject replaced = byUrl.put(new Key(client.weakly, version.url()), opened);
    if (replaced != null) {
      closing.add(replaced);
    }
    return opened;
  }

  synchronized @Nullable OpenObject find(StoreClient client, String url) {
    OpenObject object = byUrl.get(new Key(client.weakly, url));
    return object != null && object.isUsable() ? object : null;
  }

  private void drop(OpenObject object) {
    object.isDropped = true;
    closing.add(object);
  }

  /** Takes out those that can no longer be read, or all, and tells whether any is left to close. */
  synchronized boolean sweep(boolean all) {
    byUrl.values().removeIf(object -> (all || !object.isUsable()) && closing.add(object));
    return !closing.isEmpty();
  }

  /** Only a worker may call it. */
  void closeSwept() {
    for (OpenObject object; (object = closing.poll()) != null; ) {
      object.file.close();
    }
  }
}
