package io.foreread.agent;

import io.foreread.agent.jdk.KillSwitch;
import io.foreread.agent.jdk.Pinning;
import io.foreread.agent.jdk.RawPaths;
import io.foreread.cache.ReadCache;
import io.foreread.cache.file.Names;
import io.foreread.cache.names.Listings;
import io.foreread.objects.ObjectStores;
import io.foreread.objects.Urls;
import java.io.IOError;
import java.net.URI;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes hints from the program. The cache knows files by their real paths, but resolving each of a
 * thousand hinted files would cost the very round trips that hints are there to hide. So folders
 * are resolved once, and files only until a few of a folder's have turned out to be no links.
 */
final class HintReceiver implements BiConsumer<@Nullable Object, long[]> {
  private static final int MAX_REMEMBERED = 1024;

  private final ReadCache cache;
  private final @Nullable ObjectStores stores;

  /** Caches, emptied when full. Threads may race to fill them, and come to the same answers. */
  private final Map<String, String> realPaths = new ConcurrentHashMap<>();

  /**
   * For each real folder, how many of its files have turned out to be no links. A folder of links
   * is nearly always all links.
   */
  private final Map<String, Integer> plainFiles = new ConcurrentHashMap<>();

  HintReceiver(ReadCache cache, @Nullable ObjectStores stores) {
    this.stores = stores;
    this.cache = cache;
  }

  /** A file is a path, a URI, or a URL as {@link Urls} spells it. */
  @Override
  public void accept(@Nullable Object file, long[] range) {
    Pinning.enter();
    try {
      long thread = Thread.currentThread().getId();
      if (KillSwitch.cause() != null) {
        return;
      }
      if (file == null || range.length < 2) {
        cache.cancelHints(thread);
        return;
      }
      String path = realPathOf(file, range[1] != Long.MAX_VALUE);
      if (path != null) {
        cache.disclose(thread, path, range[0], range[1]);
      }
    } catch (Throwable e) {
      KillSwitch.trip(e);
    } finally {
      Pinning.leave();
    }
  }

  /** Has a whole file fetched without waiting for the program to get near it. */
  void preload(Object file) {
    String path = realPathOf(file, false);
    if (path != null && cache.settings.prefetch()) {
      cache.preload(path, 0);
    }
  }

  /**
   * Whether a hint must wait, because its object is included and the program has no client for it
   * yet.
   */
  boolean awaitsClient(String url) {
    return stores != null && stores.scope.includes(url) && stores.awaitsClient(url);
  }

  private @Nullable String urlOf(Object file) {
    try {
      return stores == null
          ? null
          : file instanceof Path path
              ? Urls.of(path)
              : file instanceof URI uri ? Urls.of(uri) : (String) file;
    } catch (ReflectiveOperationException | RuntimeException | IOError onlyAHint) {
      return null;
    }
  }

  private @Nullable String realPathOf(Object file, boolean alwaysLook) {
    String name = file instanceof Path given ? RawPaths.absoluteNameOf(given) : null;
    if (name == null) {
      String url = urlOf(file);
      return url != null && Names.isUrl(url) && cache.origins.includes(url) ? url : null;
    }
    if (!cache.policy.mayTouchNamed()) {
      return name;
    } else if (realPaths.size() >= MAX_REMEMBERED) {
      realPaths.clear();
      plainFiles.clear();
    }
    String folder = resolve(Names.folderOf(name));
    String path = folder == null ? null : Listings.pathOf(folder, Listings.nameOf(name));
    if (folder == null
        || path == null
        || (!alwaysLook && plainFiles.getOrDefault(folder, 0) >= 4)) {
      return path;
    }
    String real = resolve(path);
    plainFiles.put(
        folder, path.equals(real) ? plainFiles.getOrDefault(folder, 0) + 1 : Integer.MIN_VALUE);
    return real;
  }

  private @Nullable String resolve(String name) {
    String real = realPaths.get(name);
    if (real == null && (real = RawPaths.resolve(name)) != null) {
      realPaths.put(name, real);
      cache.origins.followLinks(real, name);
    }
    return real;
  }
}
