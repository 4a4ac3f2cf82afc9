package io.foreread.objects;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.foreread.cache.OpenFile;
import io.foreread.cache.ReadCache;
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
  /** An object that is open through one client. */
  static final class Entry {
    final ObjectDescriptor descriptor;
    final OpenFile file;

    /**
     * Whether it was closed only to make room, so that a stream which uses it should open it again.
     */
    volatile boolean wasEvicted;

    private Entry(ObjectDescriptor descriptor, OpenFile file) {
      this.descriptor = descriptor;
      this.file = file;
    }
  }

  private record Key(WeakReference<StoreClient> client, String url) {}

  private final ReadCache cache;

  @GuardedBy("this")
  private final Map<Key, Entry> entries;

  /** A close waits for prefetches, so a worker makes it. Each was an entry, which bounds them. */
  private final Queue<Entry> closing = new ConcurrentLinkedQueue<>();

  OpenObjects(ReadCache cache) {
    this.cache = cache;
    this.entries =
        new LruMap<>(
            Math.max(1, cache.settings.memory().closedFiles()),
            evicted -> {
              evicted.wasEvicted = true;
              closing.add(evicted);
            });
  }

  /** Opens a version, in place of any other that the client had open. It makes no request. */
  synchronized Entry open(StoreClient client, ObjectVersion version) {
    Entry known = find(client, version.url());
    if (known != null && known.descriptor.version.equals(version)) {
      return known;
    }
    var descriptor = new ObjectDescriptor(client, version);
    var entry = new Entry(descriptor, cache.open(descriptor.attributes, descriptor, true));
    entry.file.admit();
    Entry replaced = entries.put(new Key(client.weakly, version.url()), entry);
    if (replaced != null) {
      closing.add(replaced);
    }
    return entry;
  }

  synchronized @Nullable Entry find(StoreClient client, String url) {
    Entry entry = entries.get(new Key(client.weakly, url));
    return entry != null && entry.descriptor.isUsable() ? entry : null;
  }

  /** Takes out those that can no longer be read, or all, and tells whether any is left to close. */
  synchronized boolean sweep(boolean all) {
    entries.values().removeIf(entry -> (all || !entry.descriptor.isUsable()) && closing.add(entry));
    return !closing.isEmpty();
  }

  /** Only a worker may call it. */
  void closeSwept() {
    for (Entry entry; (entry = closing.poll()) != null; ) {
      entry.file.close();
    }
  }
}
